"""The look of the application: colours, icons and one style sheet, light or dark."""

from floorline_app.theme.current import (
    Tint,
    apply_theme,
    choose_font,
    colour,
    icon,
    is_dark,
    set_role,
    set_style_property,
    shades,
    signals,
    tabular,
    tone_colour,
    tone_icon,
)

__all__ = [
    "Tint",
    "apply_theme",
    "choose_font",
    "colour",
    "icon",
    "is_dark",
    "set_role",
    "set_style_property",
    "shades",
    "signals",
    "tabular",
    "tone_colour",
    "tone_icon",
]
