"""Running the checks of some statements, and the table of results."""

from dataclasses import asdict, dataclass
from importlib import import_module
from typing import Any

from exactcp.base import progress
from exactcp.base.displayed import Displayed
from exactcp.base.errors import InputError, LimitError, nearest
from exactcp.base.limits import MAX_TERMS
from exactcp.base.table import Table
from exactcp.base.text import counted, listed, quoted, wrapped
from exactcp.model.numbers import size_limit
from exactcp.model.store import ModelLike, load_model
from proofs_check.registry import (
    CHECKS,
    STATEMENTS,
    Check,
    OutsideError,
    RefutedError,
    UncheckableError,
    UndecidedError,
)
from proofs_check.scope import Scope

_MODULES = ("formulas", "vectors", "control", "optimality", "example3", "chains", "monotone", "limits", "densities")
_CAUTION = (
    "symbolic holds for all parameters, and smt for all real vectors up to the stated length. exact and coupling "
    "cover only the stated finite models, and numeric has the stated error: they do not prove the general statement."
)


@dataclass(frozen=True)
class Part:
    """One check. `detail` is a witness if it passed, and otherwise the counterexample."""

    what: str
    method: str
    scope: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class ConfirmedSlip:
    """Something in the paper that the same code refuted."""

    printed: str
    counterexample: str
    correction: str
    in_statement: bool


@dataclass(frozen=True)
class Row:
    """One statement."""

    id: str
    parts: tuple[Part, ...]
    slips: tuple[ConfirmedSlip, ...]

    @property
    def status(self) -> str:
        """One of "holds", "holds-as-corrected" and "fails"."""
        if not all(part.passed for part in self.parts):
            return "fails"
        return "holds-as-corrected" if any(slip.in_statement for slip in self.slips) else "holds"

    def joined(self, field: str, separator: str = "; ") -> str:
        """A field of every part."""
        return separator.join(dict.fromkeys(getattr(part, field) for part in self.parts))


@dataclass(frozen=True, repr=False)
class Proofs(Displayed):
    """A row per statement checked. `not_checked` gives the reason for each that does not apply to the model."""

    rows: tuple[Row, ...]
    not_checked: dict[str, str]

    @property
    def failed(self) -> bool:
        """Whether any statement fails."""
        return any(row.status == "fails" for row in self.rows)

    def table(self) -> Table:
        """What was checked, how, over what scope, and the result."""
        rows = ((r.id, r.status, r.joined("method", " + "), r.joined("what"), r.joined("scope")) for r in self.rows)
        return Table(("statement", "result", "method", "checked", "scope"), tuple(rows))

    def to_dict(self) -> dict[str, Any]:
        """The object that `exactcp proofs --json` prints."""
        rows = [
            {
                "id": r.id,
                "method": r.joined("method", " + "),
                "status": r.status,
                "what": r.joined("what"),
                "scope": r.joined("scope"),
            }
            | asdict(r)
            for r in self.rows
        ]
        not_checked = [{"id": name, "reason": reason} for name, reason in self.not_checked.items()]
        return {"format": "exactcp.proofs/1", "checks": rows, "not_checked": not_checked}

    def to_text(self, *, full: bool = False) -> str:
        """What `exactcp proofs` prints. Witnesses are shown if `full`, or if there are few rows."""
        lines = [line for row in self.rows for line in _lines(row, full or len(self.rows) <= 3)]
        for name, reason in self.not_checked.items():
            lines += [f"{name:17}not checked", wrapped(reason, "    ")]
        if self.rows:
            statuses = [row.status for row in self.rows]
            tally = listed(f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses))
            lines += ["", f"{counted(len(statuses), 'statement')}: {tally}.", wrapped(_CAUTION)]
        return "\n".join(lines)


def _lines(row: Row, witnesses: bool) -> list[str]:
    lines = [f"{row.id:17}{row.status}"]
    for part in row.parts:
        lines.append(f"  {part.method:10}" + wrapped(f"{part.what} [{part.scope}]", " " * 12).lstrip())
        if part.detail and (witnesses or not part.passed):
            first, *table = part.detail.split("\n")
            lines.append(wrapped(f"{'Witness' if part.passed else 'Counterexample'}: {first}", " " * 12))
            lines += [" " * 12 + line for line in table]
    for slip in row.slips:
        words = f"{slip.printed} {slip.correction}" + f" Counterexample: {slip.counterexample}" * witnesses
        lines.append(f"  {'slip':10}" + wrapped(words, " " * 12).lstrip())
    return lines


def statement_ids() -> list[str]:
    """The 30 numbered statements, in the paper's order."""
    return list(STATEMENTS)


def all_checks() -> list[Check]:
    """Every check. Importing a module of checks registers them."""
    for module in _MODULES:
        import_module(f"proofs_check.checks.{module}")
    return sorted(
        CHECKS, key=lambda one: (STATEMENTS.index(one.statement), _MODULES.index(one.run.__module__.rpartition(".")[2]))
    )


def check(
    *ids: str,
    model: ModelLike | None = None,
    horizon: int | None = None,
    thorough: bool = False,
    max_terms: int = MAX_TERMS,
) -> Proofs:
    """Check the named statements, or all of them, on the built-in scopes or on one `model`."""
    known = {name.lower(): name for name in STATEMENTS}
    for name in ids:
        if str(name).lower() not in known:
            raise InputError(f"{quoted(name)} is not a statement. {nearest(str(name), STATEMENTS)}")
    if model is None and horizon is not None:
        raise InputError("applies to a model. Give one with --model, or leave this out.", "horizon")
    wanted = list(dict.fromkeys(known[name.lower()] for name in ids)) or statement_ids()
    loaded = None if model is None else load_model(model, horizon=horizon)
    scope = Scope(loaded, thorough=thorough, max_terms=size_limit(max_terms, "max_terms"))
    rows, not_checked = [], {}
    for done, name in enumerate(wanted):
        progress.report(f"Checking {name}", done, len(wanted))
        try:
            with progress.listening(None):
                rows.append(run_statement(name, [one for one in all_checks() if one.statement == name], scope))
        except OutsideError as error:
            not_checked[name] = f"{error.lead}: {error}."
        except LimitError as error:
            raise LimitError(f"{name}: {error} A lower --horizon makes the model smaller.") from None
    return Proofs(tuple(rows), not_checked)


def run_statement(name: str, checks: list[Check], scope: Scope) -> Row:
    """Run every check that applies, and try each slip as it is printed."""
    parts, slips, reasons = [], [], []
    for one in checks:
        try:
            covered = one.run(scope)
        except OutsideError as error:
            reasons.append(error)
            continue
        except (RefutedError, UndecidedError) as error:
            outcome = "refuted" if isinstance(error, RefutedError) else "undecided"
            parts.append(Part(one.what, one.method, outcome, False, str(error)))
            continue
        parts.append(Part(one.what, one.method, covered.scope, True, covered.witness))
        for slip in one.slips:
            try:
                one.run(scope, **slip.arguments)
            except RefutedError as error:
                slips.append(ConfirmedSlip(slip.printed, str(error), slip.correction, slip.in_statement))
            except OutsideError:
                continue
    if not parts:
        raise max(reasons, key=lambda reason: not isinstance(reason, UncheckableError))
    return Row(name, tuple(parts), tuple(slips))
