"""What a chapter's notebook uses to check its parameters and to show its findings."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import one_of
from ..._extras import require
from ...errors import InputError
from ...papers import criteria, readings
from . import judging, markup
from .claims import claims_table, declared, over_readings
from .exercises import Check, Form, Shape
from .exhibits import Exhibits
from .history import specification, undeclared
from .parameters import check_names, check_values
from .records import CORRECTED, FIELDS, attended, show, show_markdown

if TYPE_CHECKING:
    from ...papers import Earth


class Chapter(Exhibits):
    """A running chapter. Make it in the cell that follows the parameters cell.

    It refuses a misspelt, mistyped or impossible parameter, and rebinds each parameter in its
    proper type, since papermill passes lists and booleans as text.

    Parameters
    ----------
    name : str
        The notebook's name, without ``.ipynb``.
    namespace : dict
        The notebook's ``globals()``.
    paper : str or bool
        The name of the paper's file in ``data/``, which declares its open inputs and claims.
        Otherwise, whether the chapter reproduces a paper.
    free : iterable of str
        Parameters, besides ``seed`` and the open inputs, that can change without leaving the
        paper's experiment.
    edition : {1, 2}
        The edition of the paper's open inputs and claims that the notebook measures.

    Attributes
    ----------
    changed : dict
        The parameters that differ from the book's, with their values.
    comparable : bool
        Whether this run is the paper's experiment, so that the verdicts stand.
    searching : bool
        Whether this run tries all the paper's readings. It does if it is comparable and the
        parameter ``readings`` is "yes", or is "auto" while no parameter was changed.
    reading : dict
        This run's value of each of the paper's open inputs.
    checks : list
        The exercises' checks, in the order in which `check` made them.
    """

    def __init__(
        self,
        name: str,
        namespace: dict[str, Any],
        *,
        paper: str | bool = True,
        free: Iterable[str] = (),
        edition: int = 1,
    ) -> None:
        super().__init__()
        history = list(namespace.get("In", []))
        outdated = isinstance(paper, str) and edition == 1
        parameters = specification(name, history, outdated)
        check_names(parameters, [*free, *undeclared(history)])
        given = {key: namespace[key] for key in parameters if key in namespace}
        values = check_values(parameters, given)
        namespace.update(values)
        self.name = name
        self.changed = {
            key: value
            for key, value in values.items()
            if value != parameters[key].convert(parameters[key].default)
        }
        self._paper = readings.paper(paper, edition=edition) if isinstance(paper, str) else None
        inputs = self._paper.inputs if self._paper else []
        self._parameters, self._values = parameters, values
        self.reading = {item.name: values[item.name] for item in inputs}
        self.changed.pop("readings", None)  # It changes what is run, and no result.
        free = {"seed", *free, *(item.name for item in inputs if item.admits(values[item.name]))}
        self.comparable = self.changed.keys() <= free
        asked = values.get("readings", "auto")
        wanted = asked == "yes" or (asked == "auto" and not self.changed)
        self.searching = self.comparable and wanted
        self.checks: list[Check] = []
        self._claims: dict[str, dict[str, Any]] = {}
        if self.changed:
            show_markdown(self._notice(bool(paper)), notice=True)

    def require(self, condition: object, message: str) -> None:
        """Stop with ``message`` unless ``condition`` holds: for parameters that must agree.

        Parameters
        ----------
        condition : bool
        message : str
            Names the parameters, and what they must satisfy.
        """
        if not condition:
            raise InputError(message)

    def model(self, model: str, unit: str) -> "str | Earth":
        """Return the model that the parameter ``model`` names: its name, or a file's velocities.

        Parameters
        ----------
        model : str
            One of the parameter's choices, or a path for `tomolib.field.read_model`.
        unit : {"m/s", "km/s", "m/µs", "m/ns"}
            The chapter's unit of velocity.

        Returns
        -------
        str or tomolib.papers.Earth
        """
        from ...field import read_model

        return model if model in self._parameters["model"].choices else read_model(model, unit)

    def stop(self, message: str) -> None:
        """Show ``message`` and, under papermill, end the run successfully after this cell.

        Parameters
        ----------
        message : str
            Why the run ends, in Markdown.
        """
        show_markdown(inspect.cleandoc(message), stop=True)
        if not attended():  # Papermill has no early end, so the later cells are emptied.
            require("IPython").get_ipython().input_transformers_post.append(lambda _: [])

    def open_inputs(self) -> None:
        """Show the table of what the paper leaves open, with the values of this run."""
        rows = []
        for item in self._declared().inputs:
            reason = item.reason
            for objection in dict.fromkeys(barred["reason"] for barred in item.not_default):
                values = [value for value in item.values if item.objection(value) == objection]
                reason += f" *The default cannot be {markup.formatted(values)}.* {objection}"
            here = markup.literal(markup.formatted(self.reading[item.name]))
            rows.append([f"**{item.label}**, `{item.name}`. {reason}", item.values, here])
        self.table(
            rows,
            "The inputs that the paper leaves open. A *reading* is one value for each.",
            columns=["Input, and why it is open", "Values tried", "This run"],
        )

    def judge(
        self,
        measure: readings.Measure,
        n_seeds: int,
        *,
        baselines: Mapping[str, readings.Measure] | None = None,
        corrected: readings.Reading | None = None,
    ) -> readings.Readings | None:
        """Judge the paper's claims under this run's reading, and show the verdicts.

        If the chapter is `searching`, all the readings are run and drawn as well, on other seeds.
        A run that is not `comparable` measures nothing.

        Parameters
        ----------
        measure : callable
            Takes a reading and a seed, and returns the measured quantity of each claim, by name.
        n_seeds : int
            The number of seeds, from ``seed`` upward, on which the verdicts rest.
        baselines : dict, optional
            For the name of each rival, a function like ``measure``. It returns only the claims
            for which it is a rival.
        corrected : dict, optional
            A reading that corrects a suspected misprint. Its verdicts are shown as well.

        Returns
        -------
        tomolib.papers.Readings or None
            None if the readings were skipped.
        """
        paper = self._declared()
        if not self.comparable:
            self._show_verdicts([declared(claim) for claim in paper.claims])
            return None
        seeds = range(self._values["seed"], self._values["seed"] + n_seeds)
        trials = judging.Trials.run(paper, self.reading, seeds, measure, baselines or {})
        rows = trials.rows()
        if not self.changed:
            for row, claim in zip(rows, paper.claims, strict=True):
                row["cause"] = claim.cause

        found = None
        if self.searching:
            first = judging.SEARCH_SEEDS + seeds[0]
            found = paper.search(measure, range(first, first + paper.search_seeds))
            judging.show_readings(
                self, found, trials.method if self.reading == found.closest else []
            )
            rows = over_readings(rows, found)
        else:
            show_markdown("*This run tries one reading. Set `readings` to `yes` to try them all.*")
        if baselines:
            judging.show_baselines(self, trials)

        corrections = []
        if corrected:
            corrections = judging.Trials.run(
                paper, corrected, seeds, measure, baselines or {}
            ).rows()
            for row, correction in zip(rows, corrections, strict=True):
                row |= {f"corrected_{key}": correction[key] for key in CORRECTED}
        self._show_verdicts(rows)
        if baselines:
            judging.show_headline(self, rows)
        if corrected:
            judging.show_corrected(self, corrected, corrections)
        return found

    def claim(
        self, claim: str, published: Any, ours: Any, verdict: str, criterion: str, cause: str = ""
    ) -> None:
        """Record a verdict of the notebook's own making, for `claims` to show. See also `judge`.

        Parameters
        ----------
        claim : str
            What the paper says.
        published, ours : str or number
            Its value and ours.
        verdict : {"reproduced", "reproduced in kind", "not reproduced", "not testable"}
            Computed from the results. It becomes "not testable" unless the run is `comparable`.
        criterion : str
            The test that gave the verdict.
        cause : str
            Why the values differ, if they do.
        """
        one_of(verdict, criteria.VERDICTS, "verdict")
        values = (self.name, claim, published, ours, verdict, criterion, cause)
        texts = (" ".join(markup.formatted(value).split()) for value in values)
        row = dict(zip(FIELDS, texts, strict=True))
        has_figure = any(character.isdigit() for character in row["published"])
        self._keep(row | {"kind": "number" if has_figure else "words", "baseline": ""})

    def claims(self) -> None:
        """Show the table of the claims recorded, which also go to ``claims.json``."""
        claims = list(self._claims.values())
        text = "The set-up of this run is not the paper's, so no claim of the paper is tested."
        show_markdown(claims_table(claims) if self.comparable else text, claims=claims)

    def result(self, **values: Any) -> None:
        """Record key results, as columns of ``sweep.csv``.

        Parameters
        ----------
        **values : number or str
            Each result under its column's name.
        """
        results = []  # Pairs, since a notebook's file sorts the keys of a mapping.
        for name, value in values.items():
            if np.ndim(value) != 0:
                raise InputError(f"the result {name} must be one number or text")
            plain = np.asarray(value).item()
            # JSON has no NaN or infinity.
            finite = not isinstance(plain, float) or np.isfinite(plain)
            results.append([name, plain if finite else str(plain)])
        show({"text/html": ""}, results=results)

    def check(
        self,
        expected: Any,
        hint: str,
        *,
        mistakes: Mapping[str, Any] | None = None,
        call: Callable[[Any], Any] | None = None,
        rtol: float = 1e-6,
        atol: float = 0.0,
        unit: str = "",
        plausible: tuple[float, float] | None = None,
        sample: Callable[[int], tuple[Any, ...]] | None = None,
        shape: Shape | Callable[[int], Shape] | None = None,
    ) -> Check:
        """Make the instant check of an exercise.

        Parameters
        ----------
        expected : number, array or str
            The right answer, computed from this run's data.
        hint : str
            What to tell a student whose answer is wrong.
        mistakes : dict, optional
            Maps a more pointed hint to the typical wrong answer that earns it.
        call : callable, optional
            For an answer that is a function: takes it and returns the value to compare.
        rtol, atol : float
            The error allowed: ``atol`` plus ``rtol`` times the largest expected magnitude.
        unit : str
            The unit of the answer. A graded lab shows this argument and the next three to the
            student, so they must not depend on the notebook's variables.
        plausible : (float, float), optional
            A wide range that holds the answer for every seed. An answer outside it gets a warning.
        sample : callable, optional
            For an answer that is a function: takes a size ``n`` and returns a tuple of arguments.
            A graded lab tries the student's function on two sizes, and warns if it fails.
        shape : tuple of int or callable, optional
            The shape of the answer, or of the function's result for the size ``n``.

        Returns
        -------
        callable
            Takes an answer and shows "Correct", a hint, or that ``...`` is still to be filled in.
        """
        form = Form(shape, unit, plausible, sample)
        self.checks.append(Check(expected, hint, mistakes or {}, call, rtol, atol, form))
        return self.checks[-1]

    def _declared(self) -> readings.Paper:
        if self._paper is None:
            raise InputError("give Chapter the name of the paper's file, as paper=")
        return self._paper

    def _keep(self, row: dict[str, Any]) -> None:
        if not self.comparable:
            row |= {"verdict": criteria.NOT_TESTABLE, "cause": "The set-up is not the paper's."}
        self._claims[row["claim"]] = row | {"chapter": self.name}

    def _show_verdicts(self, rows: Iterable[dict[str, Any]]) -> None:
        for row in rows:
            self._keep(row)
        if self.comparable:
            self.caption(
                "The verdicts under this run's reading. Our values are medians over the seeds. A "
                f"test must be met with at least {criteria.SHARE_OF_SEEDS:.0%} of the seeds."
            )
        self.claims()
        self.result(**{f"verdict_{row['name']}": row["verdict"] for row in self._claims.values()})

    def _notice(self, paper: bool) -> str:
        changes = ", ".join(f"{key} = {value}" for key, value in self.changed.items())
        text = (
            f"> **This run has other parameters** ({markup.literal(changes)}). Its figures and "
            "tables are its own. Text about the book's settings does not describe this run."
        )
        if paper and not self.comparable:
            text += " The set-up is not the paper's, so the comparison with it no longer applies."
        return text
