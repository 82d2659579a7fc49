"""Lines such as "Sensor: A" or "Gyroscope:", which say whose readings the lines below them are."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from ..notation.names import SENSOR_NAME, words
from ..notation.numbers import is_missing, is_truth
from ..notation.wrapping import unwrap
from ..table import as_cells, in_blocks
from .lines import Text

_SENSOR = re.compile(r'[-=*#\s"]*([^\W\d][\w ]{0,40}?)(?:"?\s*[:=]\s*|\s+)["#]?([\w.-]{1,40})[-=*:,"\s]*')
_CODE = re.compile(r"[A-Z]|[0-9]{1,2}|\w*[A-Za-z]\w*[0-9]\w*")
_ADDRESS = re.compile(r"(?: ?[=:])?(?:[ :][0-9A-Fa-f]{1,2}){8}$|(?<=[A-Za-z]) #?[1-9](?=:?$)")
_NUMBER = re.compile(r" *-?(?<![A-Za-z0-9])[0-9][0-9.]*")


def with_titles(text: Text) -> Text:
    """The text with each title put before the lines below it."""
    labels = _rivals([unwrap(line[:100])[1].strip() for line in text.lines[text.chosen.argmax() :][:1000]])
    if not labels:
        return text
    label, blocks = "", []
    for lines in in_blocks(text.lines):
        for at, (stamp, content) in enumerate(map(unwrap, lines)):
            if (title := content.strip()) in labels:
                label, lines[at] = labels[title], f"# {title}"
            elif title:
                lines[at] = stamp + label + content
        blocks.append(as_cells(lines))
    notes = (*text.notes, "Took each line to belong to the title above it.")
    return replace(text, lines=np.concatenate(blocks), notes=notes)


def _rivals(lines: list[str]) -> dict[str, str]:
    """The label of each title above lines of one form, if they take turns or name sensors above blocks."""
    labels = {
        line: _label(line) for line, count in Counter(lines).items() if count > 2 or _SENSOR.match(line)
    }
    under, title = defaultdict(set), ""
    for line in lines:
        if labels.get(line):
            title = line if "=" in labels[line] or "=" not in labels.get(title, "") else title
        elif title and (form := _NUMBER.sub("0", line)) != line:
            under[form].add(title)
    rivals = max(under.values(), key=len, default=set())
    places = np.array([at for at, line in enumerate(lines) if line in rivals])
    count, order = len(rivals), [lines[at] for at in places]
    if not 2 <= count <= 16:
        return {}
    rounds = Counter(places[count:] - places[:-count])  # Events, such as a relay's, come at any time.
    in_turn = order[count:] == order[:-count] and max(rounds.values(), default=0) >= max(
        4, 0.8 * rounds.total()
    )
    coded = all((match := _SENSOR.fullmatch(title)) and _CODE.fullmatch(match[2]) for title in rivals)
    above_blocks = coded and all("=" in labels[title] for title in rivals) and np.diff(places).min() >= 8
    return {title: labels[title] for title in rivals} if in_turn or above_blocks else {}


def _label(line: str) -> str:
    """What a line would put before those below it: nothing if it has a value, save a digit or address."""
    if (match := _SENSOR.fullmatch(line)) and SENSOR_NAME.fullmatch(words(match[1])):
        return f"{match[1]}={match[2]}; "
    parts = re.findall(r"[^\W\d][\w/]*", wording := _ADDRESS.sub("", line))
    if not parts or _NUMBER.search(wording) or is_missing(parts[-1]) or is_truth(parts[-1]):
        return ""
    return re.sub("[ :=#]+(?=[0-9A-F]{1,2}\\b)|=", "_", line.strip(" -=*#:.")) + ": "
