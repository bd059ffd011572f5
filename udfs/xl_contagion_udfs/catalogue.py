"""The one declaration of a worksheet function, from which every host and the reference are derived."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, get_args

from xl_contagion_udfs.cells import VALUE, CellError, SheetValue, code_for, journal, reason_for
from xl_contagion_udfs.cells.arguments import REQUIRED, Dependent, Grid, Kind, Single
from xl_contagion_udfs.cells.broadcasting import broadcast
from xl_contagion_udfs.cells.results import Noted, Report, to_cells, with_notes

CATEGORY = "xl-contagion"

Declared = TypeVar("Declared", bound=Callable[..., Any])


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    default: Any

    @property
    def optional(self) -> bool:
        return self.default is not REQUIRED

    @property
    def help(self) -> str:
        if not self.optional:
            return self.kind.help
        if self.default is None or not isinstance(self.kind, Single):
            return f"Optional. {self.kind.help}"
        return f"Optional. {self.kind.help} Blank or 0 means {self.default}."


@dataclass(frozen=True)
class WorksheetFunction:
    name: str
    topic: str
    summary: str
    details: str
    parameters: tuple[Parameter, ...]
    example: Sequence[Any]
    on_arrays: bool
    calculate: Callable[..., Any]

    @property
    def syntax(self) -> str:
        names = (f"[{one.name}]" if one.optional else one.name for one in self.parameters)
        return f"{self.name}({', '.join(names)})"

    def __call__(self, *cells: Any, **named_cells: Any) -> SheetValue:
        """The function as a sheet calls it. It never raises; the journal gets the reason for an error."""

        def report(kind: str, reason: str) -> None:
            journal.record(self.name, (*cells, *named_cells.values()), kind, reason)

        try:
            arguments = self._read(cells, named_cells)
            calculate = self.calculate
            if Noted in map(type, arguments.values()):
                notes = [note for one in arguments.values() if isinstance(one, Noted) for note in one.notes]
                arguments = {name: one.value if isinstance(one, Noted) else one for name, one in arguments.items()}
                calculate = partial(self._calculate_noting, notes, report)
            if Grid in map(type, arguments.values()):
                return broadcast(calculate, arguments, self.on_arrays, report)
            result = calculate(**arguments)
            return to_cells(with_notes(result, (), report) if isinstance(result, Noted) else result, report)
        except Exception as error:
            report(code_for(error), reason_for(error))
            return code_for(error)

    def _calculate_noting(self, notes: Sequence[str], report: Report, /, **arguments: Any) -> Any:
        return with_notes(self.calculate(**arguments), notes, report)

    def _read(self, cells: Sequence[Any], named_cells: dict[str, Any]) -> dict[str, Any]:
        later = self.parameters[len(cells) :]
        if len(cells) > len(self.parameters) or (named_cells and named_cells.keys() - {one.name for one in later}):
            raise CellError(VALUE, f"the arguments do not fit {self.syntax}")
        arguments: dict[str, Any] = {}
        faults: list[CellError] = []
        for one, value in zip(self.parameters, (*cells, *[named_cells.get(one.name) for one in later]), strict=True):
            try:
                arguments[one.name] = one.kind.read(value, one.name, one.default)
            except CellError as fault:
                faults.append(fault)
        if faults:
            # An error cell in the input comes out as itself, whatever else is wrong.
            raise next((fault for fault in faults if fault.inherited), faults[0])
        if Dependent in map(type, arguments.values()):
            return {name: one.given(arguments) if type(one) is Dependent else one for name, one in arguments.items()}
        return arguments

    def as_python_function(self) -> Callable[..., SheetValue]:
        def function(*cells: Any, **named_cells: Any) -> SheetValue:
            return self(*cells, **named_cells)

        by_position = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([
            inspect.Parameter(one.name, by_position, default=None if one.optional else inspect.Parameter.empty)
            for one in self.parameters
        ])  # fmt: skip
        function.__dict__["__signature__"] = signature
        function.__name__ = function.__qualname__ = self.name
        function.__doc__ = self.summary
        function.__annotations__ = {}  # xlwings would take them for converters
        return function

    def as_xlwings_udf(self) -> Callable[..., SheetValue]:
        import xlwings

        function = self.as_python_function()
        for one in self.parameters:
            # By default xlwings flattens a column and turns an error cell into a blank one.
            function = xlwings.arg(one.name, ndim=2, err_to_str=True, doc=one.help)(function)
        return xlwings.func(category=CATEGORY)(function)


DECLARED: dict[str, WorksheetFunction] = {}


def worksheet_function(topic: str, example: Sequence[Any], on_arrays: bool = True) -> Callable[[Declared], Declared]:
    """Declare a function whose parameters are each `Annotated` with a kind from `arguments`.

    The docstring's first paragraph is the Function Wizard's help, and the rest goes to the reference. With
    `on_arrays`, ranges reach the function as flat arrays; without it, the function runs once for each cell.
    """

    def declare(function: Declared) -> Declared:
        summary, _, details = (inspect.getdoc(function) or "").partition("\n\n")
        parameters = tuple(
            Parameter(name, get_args(one.annotation)[1], REQUIRED if one.default is one.empty else one.default)
            for name, one in inspect.signature(function).parameters.items()
        )
        name = function.__name__
        DECLARED[name] = WorksheetFunction(
            name, topic, _unwrapped(summary), _unwrapped(details), parameters, example, on_arrays, function
        )
        return function

    return declare


def _unwrapped(text: str) -> str:
    return re.sub(r"(?<!\n)\n(?!\n)", " ", text)
