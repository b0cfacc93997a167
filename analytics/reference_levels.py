"""The names of levels that come first in a comparison, so that an effect reads "patients minus controls"."""

import re

REFERENCE = re.compile(
    r"controls?|healthy.*|hc|normal|placebo|sham|baseline|rest(ing)?|pre|before|alert|w|wake|awake|no|false",
    re.IGNORECASE,
)
