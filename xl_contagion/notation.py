"""Model text <-> model objects, such as `mcm(v=200, theta=0.98, beta=0.0078, kappa=0.56)`."""

import dataclasses
import difflib
import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, get_args, get_origin

import xl_contagion.joint  # noqa: F401 (registers its families, and all that they are made of)
from xl_contagion.errors import OutOfRangeError, WrongKindError
from xl_contagion.model import FAMILIES, SECOND_READINGS, Model
from xl_contagion.numerics.cache import cached
from xl_contagion.syntax import Call, Value, read_call, write_call

_NORMAL = ("normal", "norm", "gauss", "gaussian")
_KIND_NAMES = {float: "a number", str: "a word", tuple: "a list of numbers in square brackets"}


@cached
def parse(text: str, wanted: type[Model] = Model) -> Model:
    """The model that a text describes. Case and spaces do not matter.

    `wanted` settles whether a discrete model is a count or a severity. Without it, whole values are a count.

    >>> xc.parse("negbin(mean=2.5, contagion=0.4)")
    NegativeBinomial(mean=2.5, contagion=0.4)
    """
    return _build(read_call(text), wanted)


def from_parameters(
    family: str, named: Mapping[str, Value], nested: Sequence[str] = (), wanted: type[Model] = Model
) -> Model:
    """The model of a family with these parameters. `nested` holds the texts of any models that it wraps."""
    return _build(Call(family, tuple(map(read_call, nested)), dict(named)), wanted)


def to_text(model: Model) -> str:
    """The text that parses back to exactly this model. Parameters at their default are left out.

    >>> xc.to_text(xc.Gamma(shape=2, scale=500))
    'gamma(shape=2, scale=500)'
    """
    return write_call(_describe(model))


def _describe(model: Any) -> Call:
    nested: list[Call] = []
    named: dict[str, Value] = {}
    for field in dataclasses.fields(model):
        value = getattr(model, field.name)
        if _model_class(field.type):
            nested += map(_describe, value if isinstance(value, tuple) else [value])
        elif value != field.default:
            named[field.name] = value
    return Call(model.family, tuple(nested), named)


def _build(call: Call, wanted: type[Model]) -> Model:
    if call.family not in FAMILIES:
        raise WrongKindError(_unknown(call.family, wanted))
    second = SECOND_READINGS.get(call.family)
    if second is None or not issubclass(second, wanted):
        return _build_as(FAMILIES[call.family], call)
    if wanted is Model:
        with suppress(OutOfRangeError):
            return _build_as(FAMILIES[call.family], call)
    return _build_as(second, call)


def _unknown(name: str, wanted: type[Model]) -> str:
    """It suggests only families that would fit the place."""
    known = sorted({one for one, family in (*FAMILIES.items(), *SECOND_READINGS.items()) if issubclass(family, wanted)})
    if name in _NORMAL and "lognormal" in known:
        reason = "a normal is no severity, as it gives some claims an amount below 0"
        return f"there is no model family '{name}': {reason}; try gamma or lognormal, with mean and sd"
    return f"there is no model family '{name}'; try {', '.join(difflib.get_close_matches(name, known) or known)}"


def _build_as(family: type[Model], call: Call) -> Model:
    forms = []
    for construct in family.parameterisations():
        parameters = inspect.signature(construct).parameters
        by_name = {name: one for name, one in parameters.items() if not _model_class(one.annotation)}
        required = {name for name, one in by_name.items() if one.default is one.empty}
        if required <= call.named.keys() <= by_name.keys():
            return _construct(construct, parameters, call)
        forms.append(", ".join(name if name in required else f"[{name}]" for name in by_name))
    raise WrongKindError(f"{call.family} takes {' or '.join(forms)}; it was given {', '.join(call.named) or 'none'}")


def _construct(construct: Callable[..., Model], parameters: Mapping[str, inspect.Parameter], call: Call) -> Model:
    arguments: dict[str, object] = {}
    for name, value in call.named.items():
        kind = get_origin(parameters[name].annotation) or parameters[name].annotation
        arguments[name] = (value,) if kind is tuple and isinstance(value, float) else value
        if not isinstance(arguments[name], kind):
            raise WrongKindError(f"{name} in {call.family} must be {_KIND_NAMES[kind]}")
    waiting = list(call.nested)
    for name, parameter in parameters.items():
        if not (wanted := _model_class(parameter.annotation)):
            continue
        several = get_origin(parameter.annotation) is tuple
        calls, waiting = (waiting, []) if several else (waiting[:1], waiting[1:])
        taken = [_build(inner, wanted) for inner in calls]
        if not taken or not all(isinstance(model, wanted) for model in taken):
            raise WrongKindError(f"{call.family} needs a model of the right kind as its {name}")
        arguments[name] = tuple(taken) if several else taken[0]
    if waiting:
        raise WrongKindError(f"{call.family} has no place for the nested {waiting[0].family}")
    return construct(**arguments)


def _model_class(annotation: object) -> type[Model] | None:
    inner = get_args(annotation)[0] if get_origin(annotation) is tuple else annotation
    return inner if isinstance(inner, type) and issubclass(inner, Model) else None
