"""The base of every group of settings."""

from typing import ClassVar

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Settings that are always read together.

    A field's key is `section.field`, and the string below it is its documentation. Several groups may
    share a section. A result depends on every field of the groups that its step declares, so a group
    holds nothing that one of its readers ignores.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    section: ClassVar[str]
