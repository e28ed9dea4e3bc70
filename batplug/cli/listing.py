"""`batplug list`."""

from __future__ import annotations

import click

from batplug.catalogue.details import details
from batplug.catalogue.registry import Entry, Kind, entries, table
from batplug.contracts.errors import normalise, unknown

_KINDS: dict[str, Kind] = {
    "algorithms": "algorithm",
    "randomisers": "randomiser",
    "suites": "suite",
    "baselines": "baseline",
}
_HEADINGS = {
    "algorithms": "Algorithms: searches that take any randomiser, as in cs+weibull",
    "randomisers": "Randomisers: the laws from which an algorithm draws its random steps",
    "suites": "Suites: sets of test problems",
    "baselines": "Baselines: other optimisers to race against",
}


@click.command("list")
@click.argument("kinds", nargs=-1, metavar="[KIND | NAME]...")
@click.option("--all", "everything", is_flag=True, help="Show every member of large families.")
def command(kinds: tuple[str, ...], everything: bool) -> None:
    """Show what is installed, or the options of one entry.

    A KIND is algorithms, randomisers, suites or baselines; the default is all four. A NAME, such as
    cs or levy, shows that entry's options with their defaults, and where its source is.
    """
    headings = [normalise(each) for each in kinds] or list(_KINDS)
    named = {word: _find(word) for word in kinds if normalise(word) not in _KINDS}
    for heading in (each for each in headings if each in _KINDS):
        _show_kind(heading, everything)
    for found in named.values():
        for kind, entry in found:
            _show_entry(kind, entry)
    if not named:
        click.echo("For an entry's options and source, run `batplug list NAME`.")


def _find(word: str) -> list[tuple[Kind, Entry]]:
    """The entries of this name. It loads no baselines but those of the family that is named."""
    key = normalise(word)
    tables = {kind: table(kind, key.partition(":")[0]) for kind in _KINDS.values()}
    found = [(kind, its[key]) for kind, its in tables.items() if key in its]
    if not found:
        known = [each.name for its in tables.values() for each in its.values()]
        raise unknown("kind or name", word, [*_KINDS, *known])
    return found


def _show_kind(heading: str, everything: bool) -> None:
    found = entries(_KINDS[heading])
    shown = [each for each in found if everything or getattr(each.plugin, "listed", True)]
    longest = max((len(each.name) for each in shown), default=0)
    click.secho(_HEADINGS[heading], bold=True)
    for each in shown:
        source = click.style(f"[{each.distribution}]", dim=True)
        click.echo(f"  {each.name:{longest}}  {each.description}  {source}")
    if len(shown) < len(found):
        click.echo(f"  and {len(found) - len(shown)} more: see `batplug list baselines --all`")
    click.echo()


def _show_entry(kind: Kind, entry: Entry) -> None:
    found, page = details(kind, entry), click.HelpFormatter(max_width=100)
    click.secho(f"{entry.name} ({kind})", bold=True)
    with page.indentation():
        for paragraph in [f"{entry.description}.", *found.about]:
            page.write_text(paragraph)
            page.write_paragraph()
    if found.options:
        with page.section("Options, with their defaults"):
            page.write_dl(list(found.options.items()))
        page.write_paragraph()
    click.echo(page.getvalue().replace("\n\n\n", "\n\n"), nl=False)
    for label, fact in found.facts.items():  # not wrapped, so that a path can be copied
        click.echo(f"{label}: {fact}")
    click.echo()
