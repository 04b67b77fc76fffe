"""What the headings of a table mean."""

import re
import unicodedata

from ..numbers import SECONDS_IN

FIELDS = ("release", "due", "weight", "family", "quantity")
NAMING = ("name", "job", "number")

_WORDS = {
    "job": "job jobs j order orders item items part parts product products task tasks lot batch patient piece sku "
    "workorder auftrag teil zadanie zadania zlecenie trabajo tarea tarefa pedido tache работа задача заказ деталь",
    "name": "name names label nazwa nom nombre nome bezeichnung название наименование имя",
    "number": "id no nr num number index idx lp n row pos position ref code key serial # № unnamed",
    "stage": "stage stages machine machines m mc mach station stations workstation workcenter workcentre resource "
    "process s st maschine maszyna maszyny maquina etap etapa etape станок машина этап блок",
    "step": "op operation operations step steps seq sequence",
    "time": "time times duration durations p pt proc processing proctime processingtime minutes hours seconds "
    "zeit dauer czas tiempo tempo duree время",
    "release": "release released releasedate ready arrival available earliest rj",
    "due": "due duedate deadline dd dj termin liefertermin срок",
    "weight": "weight weights wj gewicht waga peso poids вес",
    "family": "family families colour color group type familie farbe rodzina kolor familia famille цвет",
    "total": "total totals sum subtotal σ ∑ summe gesamt suma razem somme soma totale итого всего сумма "
    "average avg mean",
    "quantity": "qty quantity amount count",
    "other": "priority prio cost price customer client note notes comment comments remark "
    "remarks description date status completion makespan slack tardiness lateness",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_LETTERS = {"d": "due", "r": "release", "w": "weight"}
_FILLERS = {"date", "time", "of", "the", "grand", "i"}
# With several words, the first of these that is there decides: "job due date" is a due date.
_PRECEDENCE = ("total", *FIELDS, "other", "time", "job", "stage", "step", "name", "number")


def words_of(heading: object) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*?[)\]]", " ", str(heading)[:200])).casefold()
    text = "".join(each for each in unicodedata.normalize("NFD", text) if not unicodedata.combining(each))
    return re.findall(r"[^\W\d_]+|[0-9]+|[#№∑]", text)


def meaning(heading: object) -> str | None:
    """What a heading says of its column, if all its words are known: "order picking" is a stage, not an order."""
    words = words_of(heading)
    if words[:1] == ["unnamed"]:
        return "number"
    if len(words) == 1 and words[0] in _LETTERS and str(heading).islower():
        return _LETTERS[words[0]]
    if len(words) > 1:
        words = [word for word in words if word not in _FILLERS and word not in SECONDS_IN.keys() - {"s"}] or words
    found = {_MEANING.get(word) for word in words}
    if words and _MEANING.get(words[0]) in ("name", "due") and not words[-1].isdigit():
        found.discard(None)
    if None in found or not found:
        return None
    return next(each for each in _PRECEDENCE if each in found)


def corner_meaning(heading: str) -> str | None:
    """In "job/machine", the first word names the rows."""
    return meaning(re.split(r"[/\\]", heading)[0])


def numbered(label: object) -> str | None:
    """Gives "job" for labels such as J3 and "job 3", "stage" for M3 and p_machine3."""
    words = words_of(label)
    found = {_MEANING.get(word) for word in words}
    if len(words) < 2 or not (words[-1].isdigit() or len(words[-1]) == 1):
        return None
    return "job" if "job" in found else "stage" if found & {"stage", "step"} else None


def unit_in(heading: object) -> str | None:
    """The unit in "weld (min)"."""
    match = re.search(r"[(\[]\s*(\w+)\.?(?:\s*(?:/|per )\s*\w+\.?)?\s*[)\]]\s*$", str(heading))
    return match[1].casefold() if match and match[1].casefold() in SECONDS_IN else None


def is_per_piece(heading: object) -> bool:
    return bool(re.search(r"(/|\bper |\ba )\s*(piece|pcs?|part|unit|item|ea|each)\b", str(heading), re.IGNORECASE))
