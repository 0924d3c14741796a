"""Every command of the main screen, once: for the keys, the footer, the help and the palette."""

from typing import NamedTuple


class Command(NamedTuple):
    """`keys` are Textual's names, `shown` is how a person writes them."""

    keys: str
    shown: str
    action: str
    title: str


GROUPS = {
    "Settings": (
        Command("up,k", "↑ k", "select(-1)", "Previous setting"),
        Command("down,j", "↓ j", "select(1)", "Next setting"),
        Command("left,h", "← h", "nudge(-1, False)", "Lower the setting"),
        Command("right,l", "→ l", "nudge(1, False)", "Raise the setting"),
        Command("shift+left,H", "S-← H", "nudge(-1, True)", "Lower the setting a lot"),
        Command("shift+right,L", "S-→ L", "nudge(1, True)", "Raise the setting a lot"),
        Command("enter", "Enter", "edit", "Type a value"),
        Command("S", "S", "switch_scheme", "Switch between p = 0 and 1"),
        Command("u", "u", "undo", "Undo a change of settings"),
        Command("U,ctrl+r", "U", "redo", "Redo a change"),
    ),
    "Live run": (
        Command("space", "Space", "pause", "Pause or go on"),
        Command("full_stop", ".", "step", "Step forward"),
        Command("plus,equals_sign", "+", "speed(1)", "Play faster"),
        Command("minus", "-", "speed(-1)", "Play slower"),
        Command("r", "r", "restart(0)", "Restart the live run"),
        Command("a", "a", "restart(0, True)", "Restart, phases aligned"),
        Command("K", "K", "kick", "Kick the live phases"),
        Command("n", "n", "restart(1)", "Next realization"),
        Command("N", "N", "restart(-1)", "Previous realization"),
    ),
    "Panes": (
        Command("1", "1", "show('live')", "Live r(t)"),
        Command("2", "2", "show('histogram')", "Histogram of r"),
        Command("3", "3", "show('phases')", "Phases; again for next view"),
        Command("4", "4", "show('frequencies')", "Mean frequency against Ω"),
        Command("5", "5", "show('matrix')", "Matrix; again: phase locking"),
        Command("6", "6", "show('sweep')", "Curve along one setting"),
        Command("7", "7", "show('loop')", "Hysteresis loop"),
        Command("8", "8", "show('map')", "Map over two settings"),
        Command("9", "9", "show('oscillators')", "Table of oscillators"),
        Command("g", "g", "show('links')", "Links and their loads"),
        Command("0", "0", "show('settings')", "Coupling configuration"),
        Command("tab", "Tab", "cycle(1)", "Next pane"),
        Command("shift+tab", "S-Tab", "cycle(-1)", "Previous pane"),
        Command("f", "f", "fill", "Fill the screen, and back"),
        Command("escape", "Esc", "back", "Back, one step at a time"),
        Command("v", "v", "point", "Cursor in 2, 6 to 9, and g"),
        Command("x", "x", "app.follow('x')", "Choose the axis of 6, 7, 8"),
        Command("y", "y", "app.follow('y')", "Choose the map's other axis"),
        Command("z", "z", "measure", "Next measure: curve and map"),
        Command("M", "M", "jump", "Cursor to the highest point"),
        Command("p", "p", "pin", "Pin the curves to compare"),
        Command("P", "P", "unpin", "Unpin the curves"),
    ),
    # The pane binds these itself, as two of them mean something else in other panes.
    "In the pane of links": (
        Command("", "x", "scale_link(0)", "Cut the link"),
        Command("", "R", "scale_link(1)", "Restore the link"),
        Command("", "*", "scale_link(2)", "Double the link"),
        Command("", "K", "kick_end(0)", "Kick its first node"),
        Command("", "J", "kick_end(1)", "Kick its second node"),
    ),
    "Your data": (
        Command("b", "b", "app.browse", "Browse and run presets"),
        Command("o", "o", "app.open('frequencies')", "Open your frequencies"),
        Command("i", "i", "app.open('initial_phases')", "Open your initial phases"),
        Command("w", "w", "app.open('network')", "Open your network"),
        Command("d", "d", "app.design", "Design a coupling"),
        Command("s", "s", "app.save", "Save settings as a preset"),
        Command("e", "e", "app.export", "Export pane: data or image"),
        Command("c", "c", "app.copy", "Copy the kuratui run command"),
    ),
    "Program": (
        Command("m", "m", "app.messages", "All messages so far"),
        Command("t", "t", "app.switch_theme", "Light or dark theme"),
        Command("left_square_bracket", "[", "frame_rate(-1)", "Fewer frames a second"),
        Command("right_square_bracket", "]", "frame_rate(1)", "More frames a second"),
        Command("colon", ": ^P", "app.command_palette", "Command palette"),
        Command("question_mark,f1", "?", "app.help", "Help"),
        Command("q", "q ^C", "app.quit", "Quit"),
    ),
}
COMMANDS = tuple(command for group in GROUPS.values() for command in group)
ACTIONS = {key: each.action for each in COMMANDS for key in each.keys.split(",") if key}
# These take over while a pane has its cursor.
CURSOR_ACTIONS = {
    key: action
    for keys, action in {
        "left,h": "move(-1, 0)",
        "right,l": "move(1, 0)",
        "up,k": "move(0, 1)",
        "down,j": "move(0, -1)",
        "shift+left,H": "move(-4, 0)",
        "shift+right,L": "move(4, 0)",
        "shift+up": "move(0, 4)",
        "shift+down": "move(0, -4)",
        "pageup": "move(0, 16)",
        "pagedown": "move(0, -16)",
        "home": "move(0, 1_000_000_000)",
        "end": "move(0, -1_000_000_000)",
        "enter": "choose",
    }.items()
    for key in keys.split(",")
}
