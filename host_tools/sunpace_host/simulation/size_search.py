"""Runs the trials of `sunpace size` on every core, smallest first."""

import signal
from dataclasses import replace
from functools import partial
from multiprocessing.pool import Pool

from tqdm import tqdm

from ..profiles.schema import Profile
from . import sizing
from .sizing import Trial
from .weather import Weather


def search(
    sizes: list[Trial], profile: Profile, year: Weather, weather: Weather
) -> tuple[list[Trial], Trial]:
    """Put the smallest sizes to the test, and return them all with the profile's own.

    Where one fails, the next take its place.
    """
    with Pool(initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)) as pool:
        own = pool.apply_async(_try_own, (profile, year))
        trials = {(each.panel_w, each.rating): each for each in sizes}
        while doubtful := [
            each for each in sizing.smallest(list(trials.values())) if not each.on_board
        ]:
            results = pool.imap(
                partial(_try, profile=profile, year=year, weather=weather), doubtful
            )
            for trial in tqdm(results, "sizes", len(doubtful), leave=False, disable=None):
                trials[trial.panel_w, trial.rating] = trial
        return list(trials.values()), own.get()


def _try(trial: Trial, profile: Profile, year: Weather, weather: Weather) -> Trial:
    """Up to the first test that it fails."""
    trial = sizing.run_trial(trial, profile, year)
    if not trial.outage_h:
        trial = sizing.confirm(trial, profile, year)
    if not trial.outage_h and weather.days > 366:
        longer = sizing.run_trial(replace(trial, on_board=False), profile, weather)
        return longer if longer.outage_h else trial
    return trial


def _try_own(profile: Profile, year: Weather) -> Trial:
    trial = sizing.run_trial(sizing.own_size(profile), profile, year)
    return sizing.confirm(trial, profile, year, whole=True)
