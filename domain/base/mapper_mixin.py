"""A mixin that lets eventsourcing's own mapper, which a host's followers use, read our events."""

import json
from typing import TYPE_CHECKING, Any, ClassVar


class Mapped:
    """A mixin for eventsourcing's mapper, which makes an empty object and gives it the stored JSON."""

    TOPIC: ClassVar[str]
    class_version: ClassVar[int] = 2  # so that it calls the method below first

    @classmethod
    def upcast_v1_v2(cls: Any, state: dict[str, Any]) -> None:
        """Give the fields their types and defaults."""
        del state["originator_id"]
        version = state.pop("originator_version")
        state.update(vars(cls.model_validate_json(json.dumps(state))), originator_version=version)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """Such an object lacks pydantic's own attributes, until comparing or copying it asks for them."""
            if name == "__pydantic_fields_set__":
                return set(type(self).model_fields)
            if name in ("__pydantic_extra__", "__pydantic_private__"):
                return None
            return super().__getattr__(name)
