"""Who played, and how it ended, in each of the usual layouts."""

import re

import numpy as np

from ...tables.guesses import alike_pair
from ...tables.numbers import MISSING
from ...tables.roles import plain
from ...tables.table import Table

RESULTS = dict.fromkeys(("h", "home", "w", "win", "true"), 1.0)
RESULTS |= dict.fromkeys(("d", "draw", "x", "tie", "½", "1/2", "½-½", "1/2-1/2"), 0.5)
RESULTS |= dict.fromkeys(("a", "away", "l", "loss", "false"), 0.0)
YES_NO = dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "x"), True)
YES_NO |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", ""), False)
DRAW = re.compile(r"(tie|tied|draw|drawn|both|neither|equal)(both)?(bad|good)?")
COLOURS = {"r": "red", "b": "blue"}
UNREADABLE = -1.0


def outcomes(table: Table) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The columns of the two sides, the first side's result (NaN if there is none), and whether it was at home."""
    nobody = np.zeros(table.n_rows, dtype=bool)
    has_home = table.has("home") or table.has("away")
    if not (has_home or table.has("loser") or table.has("player1", "player2")) and (
        sides := _unnamed_sides(table)
    ):
        return sides, _named_winner(table, table.require("winner")[0], sides), nobody
    if table.has("winner", "loser") or not (has_home or table.has("player1", "player2")):
        sides = table.require("winner", "loser")
        _refuse_no_player(table, *sides)
        return sides, np.ones(table.n_rows), nobody
    if not has_home:
        sides = table.require("player1", "player2")
        return sides, _result(table, sides, ("score1", "score2")), nobody
    sides = table.require("home", "away")
    return sides, _result(table, sides, ("home_score", "away_score")), ~_neutral(table)


def _unnamed_sides(table: Table) -> list[int] | None:
    """Beside a winner and no loser, the two columns that hold the same names."""
    if not table.has("winner"):
        return None
    sides = alike_pair(table.cells, table.others(table.find("winner"), *table.used))
    if sides:
        table.used.update(sides)
        one, other = (repr(table.header[at]) for at in sides)
        table.reading.notes.assumptions.append(f"The two sides are taken from {one} and {other}.")
    return sides


def winner_flags(table: Table) -> list[int]:
    """The columns such as winner_model_a and winner_model_b, with 1 where that side won."""
    if not table.has("player1", "player2"):
        return []
    named = {plain(name): at for at, name in enumerate(table.header)}
    names = [f"winner{plain(table.header[at])}" for at in table.require("player1", "player2")]
    return [named[name] for name in names] if set(names) <= set(named) else []


def _neutral(table: Table) -> np.ndarray:
    if not table.has("neutral"):
        return np.zeros(table.n_rows, dtype=bool)
    (at,) = table.require("neutral")
    neutral = np.array([YES_NO.get(text.casefold(), np.nan) for text in table.texts(at)], dtype=float)
    table.refuse(at, np.isnan(neutral), "is neither true nor false. Write 1 for a neutral ground, and else 0")
    return neutral == 1


def _result(table: Table, sides: list[int], scores: tuple[str, str]) -> np.ndarray:
    if flagged := winner_flags(table):
        table.used.update(flagged, (at for at, name in enumerate(table.header) if plain(name) == "winnertie"))
        ours, theirs = map(table.real_numbers, flagged)
        return (np.sign(ours - theirs) + 1) / 2
    if table.has(*scores) or not (table.has("result") or table.has("winner")):
        ours, theirs = (table.real_numbers(at) for at in table.require(*scores))
        return (np.sign(ours - theirs) + 1) / 2
    if not table.has("result"):
        return _named_winner(table, table.require("winner")[0], sides)
    (at,) = table.require("result")
    texts = table.texts(at)
    parsed = {text: _written_result(text.casefold()) for text in set(texts)}
    result = np.array([parsed[text] for text in texts], dtype=float)
    # Between the players a and b, "a" is the first of them, and not the one away.
    if table.has("player1") and ((result < 0).any() or {"a", "A"} & set(parsed)):
        return _named_winner(table, at, sides)
    table.refuse(at, result < 0, "is no result. Write the home side's as 1, 0.5 or 0, or a score such as 2-1")
    return result


def _written_result(text: str) -> float:
    """NaN for a match that was not played."""
    if text in MISSING or text == "*":
        return np.nan
    if text in RESULTS:
        return RESULTS[text]
    numbers = re.fullmatch(r"(\d*[.,]?\d+)(?:\s*[-–:]\s*(\d*[.,]?\d+))?", text)
    if not numbers:
        return UNREADABLE
    ours, theirs = (float(number.replace(",", ".")) if number else None for number in numbers.groups())
    if ours is not None and theirs is not None:
        return (np.sign(ours - theirs) + 1) / 2
    return ours if ours in (0, 0.5, 1) and ours is not None else UNREADABLE


def _named_winner(table: Table, at: int, sides: list[int]) -> np.ndarray:
    """From a column that names the winner, or the winner's column, as model_a or just a does, or a draw."""
    texts, (first, second) = table.texts(at), map(table.texts, sides)
    one, other = (plain(table.header[side]) for side in sides)
    # The parts in which the two names differ, such as a and b, or left and right.
    start = _shared_start(one, other)
    end = _shared_start(one[start:][::-1], other[start:][::-1])
    own = [name[start : len(name) - end] for name in (one, other)]

    def by_word(text: str) -> float:
        if text.casefold() in MISSING:
            return np.nan
        word = plain(text)
        if DRAW.fullmatch(word):
            return 0.5
        fits = [
            word in (name, part, name[:start] + part, COLOURS.get(part))
            or (len(word) > 2 and name.startswith(word))
            for name, part in zip((one, other), own, strict=True)
        ]
        return float(fits[0]) if sum(fits) == 1 else UNREADABLE

    parsed = {text: by_word(text) for text in set(texts)}
    result = np.array([parsed[text] for text in texts], dtype=float)
    by_name = (texts == first) | (texts == second)
    # One way holds for the whole column, since a player may be called a.
    if (by_name | (result == 0.5) | np.isnan(result)).all() or (result < 0).any():
        result = np.where(by_name, texts == first, result)
    columns = " or ".join(repr(table.header[side]) for side in sides)
    table.refuse(at, result < 0, f"is neither of its row's players. Write one of them, {columns}, or tie")
    return result


def _shared_start(one: str, other: str) -> int:
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), 0)


def _refuse_no_player(table: Table, winner_at: int, loser_at: int) -> None:
    """A winner that never loses, and is called like a column or a draw, is no player."""
    winners, losers = table.labels(winner_at, "node"), set(table.labels(loser_at, "node").values)
    columns = {plain(name) for name in table.header if len(plain(name)) > 1}
    odd = [
        label not in losers and (plain(label) in columns or bool(DRAW.fullmatch(plain(label))))
        for label in winners.values
    ]
    table.refuse(
        winner_at,
        np.array(odd)[winners.codes],
        "is no player. If it says which side won, name the sides' columns: --columns player1=NAME,player2=NAME",
    )
