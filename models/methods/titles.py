"""The decoders as people call them. Files and the command line keep the spellings."""

import re

_TITLES = {
    "auto": "Recommended",
    "slow-lda": "Slow potential",
    "fusion": "Potential and rhythms",
    "matched-filter": "Potential's shape",
    "mrcp-svm": "Potential's features",
    "riemann": "Motor rhythms",
    "ar-svm": "Rhythm spectra",
    "lfda-gmm": "Delta waves, before",
    "lfda-gmm-state": "Delta waves, during",
    "direction-lda": "Reach direction",
}
_SAVED = re.compile(r"(.+)-(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)(.*)")


def decoder_title(name: str) -> str:
    return _TITLES.get(name, name)


def with_titles(sentence: str) -> str:
    """Each decoder that the sentence spells as on the command line gets its title."""
    return re.sub(r"[\w-]+", lambda w: f'"{_TITLES[w[0]]}"' if w[0] in _TITLES else w[0], sentence)


def file_title(stem: str) -> str:
    """For a file that the wizard has named. One that the user has named keeps its name."""
    if (saved := _SAVED.fullmatch(stem)) and saved[1] in _TITLES:
        return "{}, {} {}:{}{}".format(_TITLES[saved[1]], *saved.groups()[1:])
    return stem
