"""The script that Streamlit runs."""

from dashboard.frame import show

show()
