"""A line of help for each term that the analyses use."""

import re

_TERMS = {
    "MRCP": "the movement-related cortical potential, a slow wave that begins before a movement",
    "ERD": "a rhythm's power falls below its baseline, as alpha and beta do with a movement",
    "ERS": "a rhythm's power rises above its baseline",
    "SNR": "how far the signal around a movement stands out from the noise before it",
    "dB": "decibels; 3 dB more is twice the power",
    "Epoch": "the stretch that is cut out around each movement",
    "Baseline": "the quiet part of each epoch that the rest is measured against",
    "Common average": "each channel less the mean of all channels",
    "Laplacian": "each channel less the mean of its neighbours",
    "PCA": "mixes of channels that hold the most power",
    "ICA": "splits the channels into sources that are as independent as they can be",
    "ASR": "takes out bursts that are much larger than the EEG at rest",
    "Morlet": "wavelets that follow the power at each frequency over time",
    "Multitaper": "a spectrum that is smoothed by averaging several windows",
    "Bootstrap": "a test that draws the movements anew, many times",
    "Held out": "tested on movements that the decoder was not trained on",
    "Accuracy": "balanced: the share of each class that was named right, averaged over classes",
    "p": "how often chance alone would give such a result",
    "Bonferroni": "multiplies p by the number of tests",
    "R²": "the share of the spread that a straight line explains",
}


def help_for(*texts: str) -> list[str]:
    """A line on each term that occurs in them."""
    text = " ".join(texts)
    return [
        f"{term}: {meaning}."
        for term, meaning in _TERMS.items()
        if re.search(rf"(?i)\b(?:fast)?{term.replace(' ', '[ -]')}s?(?!\w)", text)
    ]
