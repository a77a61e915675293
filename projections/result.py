"""The base of what the ledger's calls return."""

from dataclasses import field, make_dataclass
from functools import wraps
from typing import Any, dataclass_transform

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

_NOTHING_ELSE = {"__pydantic_extra__": None, "__pydantic_private__": None}


def _as_field(info: FieldInfo) -> Any:
    if info.default_factory:
        return field(default_factory=info.default_factory)  # type: ignore[arg-type]
    return field() if info.is_required() else field(default=info.default)


@dataclass_transform(frozen_default=True, field_specifiers=(Field,))
class Result(BaseModel, frozen=True):
    """The base of the results: a pydantic model that is also a dataclass.

    It is a model since FastAPI turns a Decimal in anything else into a float. As a dataclass it takes its
    fields in order and unchecked, and `dataclasses.replace` copies it.
    """

    model_config = ConfigDict(defer_build=True, arbitrary_types_allowed=True)
    __iter__ = None  # type: ignore[assignment]  # over its fields, which nobody who forgot `.rows` wants

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if cls.__pydantic_generic_metadata__["origin"]:
            return  # such as Report[BalanceRow]
        fields = [(name, info.annotation, _as_field(info)) for name, info in cls.model_fields.items()]
        plain = make_dataclass(cls.__name__, fields, repr=False, eq=False)

        @wraps(plain.__init__)  # type: ignore[misc]
        def init(self: Result, /, *in_order: Any, **named: Any) -> None:
            given = vars(plain(*in_order, **named))
            self.__setstate__({"__dict__": given, "__pydantic_fields_set__": set(given), **_NOTHING_ELSE})

        vars(init)["__pydantic_base_init__"] = True  # so that validation does not go through it
        borrowed = {name: getattr(plain, name) for name in ("__dataclass_fields__", "__match_args__")}
        for name, value in (borrowed | {"__init__": init}).items():
            setattr(cls, name, value)
