"""What a user should hear before a study starts."""

from __future__ import annotations

from collections.abc import Iterator

from batplug.contracts.errors import warn
from batplug.study.planning.outline import ContenderInfo, Outline
from batplug.study.storage.store import Store


def warn_of(outline: Outline, store: Store | None) -> None:
    """Warn of what may mislead in a plan, and of why runs that look finished will be made again."""
    texts = [text for race in outline.races for text in race.cautions]
    if store and (last := store.outline()) and last != outline:
        texts += [*_edits(last, outline), *_revisions(store, outline)]
    for text in dict.fromkeys(texts):
        warn(text)


def _edits(before: Outline, now: Outline) -> Iterator[str]:
    def codes(outline: Outline) -> dict[tuple[str, str], str]:
        found = {(each.label, each.settings): each.code for each in _contenders(outline)}
        return found | {(t.function, t.suite): t.code for race in outline.races for t in race.tasks}

    old = codes(before)
    edited = [name[0] for name, code in codes(now).items() if old.get(name, code) != code]
    if edited:
        yield (
            f"the definition of {', '.join(edited)} has changed, so the runs made before are kept "
            "in the store but not used"
        )


def _revisions(store: Store, now: Outline) -> Iterator[str]:
    latest: dict[str, tuple[int, int]] = {}  # by label and by settings: the plan, and its revision
    for number, outline in enumerate(store.outlines(), 1):
        for each in _contenders(outline):
            latest[each.label] = latest[each.settings] = number, each.revision
    for each in _contenders(now):
        number, was = latest.get(each.settings) or latest.get(each.label) or (0, each.revision)
        if was != each.revision:
            yield (
                f"{each.label} is now revision {each.revision}, and its runs here were made by "
                f"revision {was}, so they are not used; they are kept in the store, and "
                f"batplug.study.load(folder, plan={number}) reads them"
            )


def _contenders(outline: Outline) -> Iterator[ContenderInfo]:
    return (each for race in outline.races for each in race.contenders)
