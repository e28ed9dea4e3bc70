"""Rivals that take choices as choices, with their default settings."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import Meter, Peer


@dataclass(kw_only=True)
class _Tuner(Peer):
    supports = ("integers",)

    def __call__(self, meter: Meter, seed: int) -> None:
        """It gets the problem as it is, since the usual view does not say which are choices."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.attempt(meter, seed)

    @staticmethod
    def axes(meter: Meter) -> list[tuple[float, float, bool]]:
        choices = np.broadcast_to(meter.problem.unordered, meter.dim).tolist()
        return list(zip(meter.low.tolist(), meter.high.tolist(), choices, strict=True))


@dataclass(kw_only=True)
class TPE(_Tuner):
    def attempt(self, meter: Meter, seed: int) -> None:
        import optuna

        def suggest(trial: Any, name: str, low: float, high: float, choice: bool) -> Any:
            if choice:
                return trial.suggest_categorical(name, range(int(high) + 1))
            return trial.suggest_float(name, low, high)

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        while not meter.done:
            trial = study.ask()
            point = [suggest(trial, f"x{i}", *each) for i, each in enumerate(self.axes(meter))]
            study.tell(trial, meter(point))


@dataclass(kw_only=True)
class NGOpt(_Tuner):
    def attempt(self, meter: Meter, seed: int) -> None:
        import nevergrad as ng

        from batplug_nevergrad.peer import _inside_nevergrad  # or numpy 2.4 crashes NGOpt

        parameters = [
            ng.p.Choice(range(int(high) + 1)) if choice else ng.p.Scalar(lower=low, upper=high)
            for low, high, choice in self.axes(meter)
        ]
        space = ng.p.Tuple(*parameters)
        space.random_state.seed(seed)
        with _inside_nevergrad():
            ng.optimizers.NGOpt(space, meter.budget).minimize(meter)
