"""The colours of all pictures."""

# Okabe and Ito's colour-blind-safe set, without the two that vanish on white or on black,
# and with their blue a little lighter for dark themes.
PALETTE = ("#D55E00", "#1C82C4", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# The widget's orange follows the theme, so that it is the strongest colour on black too.
SUBJECT, COMPANIONS = "var(--ow-subject)", (*PALETTE[1:4], "#8465D6", "#C9A800")
# For color_by. Like the companions, neither set comes near the subject's colour.
CATEGORIES = ("#1C82C4", "#009E73", "#CC79A7", "#C9A800", "#56B4E9", "#8465D6")
RAMP = ("#7A4FB5", "#4672C4", "#1F9BB0", "#3DB36B", "#B5BD1F")
FLAG_RAMP = ("#F2A93B", "#C8202F")
DECIDED = "#5B9BD5"  # a decided flag on the map
GREY = "#8A919C"
BAND = "#7FA6D6"
DENSITY = "#707C92"
