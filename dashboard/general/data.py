import streamlit as st

from dashboard.kit.store import Published
from warehouse.home import Home


def show(home: Home, published: Published | None) -> None:
    st.title("Data")
