"""The Ray actor. It travels by value and imports tmsweep late, so a node without it can still say so."""

import importlib
import socket
from contextlib import suppress
from typing import Any

import ray


class Simulator:
    def prepare(
        self, engine_code: str, installed: dict[str, str], options: tuple[int | None, float | None]
    ) -> tuple[str, str, str | None]:
        """This node's id and host name, and the reason why it cannot do the work, if there is one."""
        try:
            problem = self._load(engine_code, installed, options)
        except Exception as error:
            problem = f"it cannot load tmsweep: {type(error).__name__}: {error}"
        return ray.get_runtime_context().get_node_id(), socket.gethostname(), problem

    def run(self, tasks: list[Any], new_inputs: dict[str, Any]) -> list[dict[str, Any]]:
        self._runner.inputs |= {digest: ray.get(reference) for digest, reference in new_inputs.items()}
        return self._runner.run_batch(tasks)

    def _load(
        self, engine_code: str, installed: dict[str, str], options: tuple[int | None, float | None]
    ) -> str | None:
        from sweep.tuning import collect_rarely

        collect_rarely()
        from sweep.execute.runner import Runner, code_difference, compile_kernel_for
        from sweep.program.importer import ignore_working_folder

        ignore_working_folder()
        if difference := code_difference(engine_code, installed):
            return difference
        for module in installed:  # now, before an edit can make them differ from what was just checked
            with suppress(ImportError):
                importlib.import_module(module)
        compile_kernel_for(time_limit=options[1])
        self._runner = Runner({}, *options)
        return None
