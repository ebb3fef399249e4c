"""The background worker's part for hovers: why an option is dead, what it forces, and what would turn it on."""

import posixpath
from collections.abc import Callable

from kcslice_lsp.features import hover
from kcslice_lsp.features.markdown import escape
from kcslice_lsp.messages import Advised, Busy, Studied
from kcslice_lsp.questions import Want
from kcslice_lsp.workers.main import Send
from kcslice_lsp.workers.mirror import Mirror

from kcslice.analysis.analysis import Analysis
from kcslice.analysis.wording import describe
from kcslice.errors import KcsliceError
from kcslice.live.forced_values import ForcedValues
from kcslice.live.subsystems import Counting, Subsystem
from kcslice.logic.budget import ExhaustedError, Meter
from kcslice.workspace import Workspace


class Studies:
    def __init__(self, mirror: Mirror, workspace: Workspace, send: Send) -> None:
        self._mirror, self._workspace, self._send = mirror, workspace, send
        self._forced = ForcedValues()
        self.start_over()

    def start_over(self) -> None:
        """Forget what was told of the last revision."""
        self.sketched: set[Want] = set()
        """The options of which at least what is quick has been said."""
        self.finished: set[Want] = set()
        self._advised: set[str] = set()

    def lacks_advice(self, want: Want) -> bool:
        return want.with_advice and want.name not in self._advised

    def sketch_again(self, path: str) -> None:
        """Note that a file's subsystem has been compiled. What was said of its options before that lacks a part."""
        self.sketched = {want for want in self.sketched if want.path != path or want in self.finished}

    def advise(self, name: str, meter: Meter) -> None:
        assert self._mirror.config
        self._send(Busy("Finding what would turn on", name))
        try:
            text = hover.advice(self._mirror.config.way_to_enable(self._workspace.tree, name, meter))
        except (ExhaustedError, KcsliceError) as error:
            text = escape(f"What would turn it on is unknown: {error}")
        self._advised.add(name)
        self._send(Advised(self._mirror.revision, name, text))

    def study(
        self,
        want: Want,
        analysis: Analysis,
        subsystem: Counting | None,
        meter: Meter,
        built_by: Callable[[], list[str]] | None,
    ) -> None:
        """Tell why an option is dead, or what its subsystem's d-DNNF says of it.

        With `built_by`, which gives the files that the option builds, also tell what it forces in the whole tree.
        """
        tree, name, arch = self._workspace.tree, want.name, self._workspace.arch_for([want.path])
        forced: dict[str, tuple[str, ...]] = {}
        death, lines, together, is_final = "", [], [], built_by is not None
        try:
            if death := _death(analysis, name, arch, meter):
                is_final = True
            else:
                if isinstance(subsystem, Subsystem) and name in subsystem.shares:
                    forced, together = subsystem.forced_by(name), subsystem.atomic_set(name)
                if built_by:
                    lines = hover.built(built_by(), posixpath.dirname(want.path))
                if built_by and tree.defined_on(name) & arch:
                    forced |= {
                        n: left for n, left in self._forced.of(tree, arch, name, meter).items() if n not in forced
                    }
        except ExhaustedError as error:
            lines, is_final = [*lines, escape(f"What else it implies is unknown: {error}")], True
        self.sketched.add(want)
        if is_final:
            self.finished.add(want)
        lines = [*hover.consequences(forced, together), *lines]
        self._send(Studied(self._mirror.revision, want, death, lines, is_final))


def _death(analysis: Analysis, name: str, arch: int, meter: Meter) -> str:
    """Return why an option is dead: on all architectures that are analysed, or else on the one that is counted."""
    tree, encoder = analysis.tree, analysis.encoder
    with analysis.prover.spending(meter):
        for arches in (analysis.focus & tree.defined_on(name), arch & tree.defined_on(name)):
            if arches and not analysis.possible(encoder.value(name).tri[0], encoder.present(arches)):
                where = () if arches == tree.defined_on(name) else tree.arch_names(arches)
                return hover.death(where, describe(tree, analysis.death(name, arches), arches, name))
        return ""
