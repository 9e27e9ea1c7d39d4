"""A line of help for each setting, figure and plot under Details."""

SETTINGS = {
    "low_hz": "Slower drift is removed. Raise it if sweat or movement makes the EEG wander.",
    "high_hz": "Faster waves are removed. Lower is smoother, and later.",
    "lags": "More of them look further back, and need more movements to learn from.",
    "lag_step_s": "With the number of amplitudes, this sets how far back it looks.",
    "window_s": "Longer is steadier, and reacts later.",
    "intention_s": "The stretch that counts as wanting to move.",
    "epoch_end_s": "Later catches more movements, but fires later.",
    "rest": "Which stretches between the movements it learns rest from.",
    "width": "Smaller follows the training data more closely, and may not carry over.",
    "band": "The waves that it reads; scp is the slow cortical potential.",
    "feature": "The size of the wave, or where it is in its cycle.",
    "eog_limit": "Channels that follow the eyes more closely than this are left out.",
    "eye_projection": "Removes what the eyes add to the EEG, since they look at the target.",
    "decisions_hz": "How often it decides.",
    "rhythms": "With this off, it reads only the slow potential.",
    "baseline_s": "The rhythms are compared with their own level over this time.",
    "gate": "Gives fewer false alarms from blinks and moving cables.",
    "region": "Only the channels over this part are used.",
    "epoch": "Only what comes before the onset is a prediction.",
    "asr": "Removes large artifacts. It learns what is clean from rest.",
    "asr_cutoff": "Lower removes more, and may remove brain activity too.",
    "asr_look_ahead_s": "Every decision comes this much later.",
    "steep_high_pass": "Removes drift harder, and distorts the slow potential more.",
    "rate_hz": "The EEG is thinned to this rate. Higher trains more slowly.",
    "search_to": "How many neighbours and dimensions are tried at most. Higher is slower.",
    "k_step": "Smaller searches more finely, and more slowly.",
    "spatial": "How the channels are combined into the one signal that it follows.",
    "bands": "Two bands can tell more apart, and need more movements.",
}
FIGURES = {
    "Caught": "Movements with a trigger in time. The interval is how sure that share is.",
    "False alarms": "Triggers with no movement near them, over the whole recording.",
    "… a minute of rest": "The same triggers, over only the time at rest.",
    "Late triggers": "During or just after a movement, but not the one that caught it.",
    "Median latency": "Half the hits come earlier than this. Below zero is before the onset.",
    "Caught before the onset": "Only these predict the movement; the others detect it.",
    "Which movement": "How often it names the kind of movement rightly.",
    "Right kind": "Hits whose trigger named the movement that came.",
    "Balanced accuracy": "The mean over the classes. Kappa is 0 for guessing, and 1 for no error.",
    "Chance level": "What guessing scores. p is how often guessing does this well.",
    "AUC": "How well movement is ranked above rest: 0.5 is guessing, and 1 is perfect.",
    "Neighbour k": "How many similar moments each one is compared with in training.",
    "Components": "How many clusters describe this class.",
    "Above chance from": "The earliest time, from the onset, at which it beats guessing.",
    "Dimensions r": "How many numbers the EEG is boiled down to.",
    "Weight of the slow potential": "Its share in the decision; the rhythms have the rest.",
    "Weight of the rhythms": "The share of the fading alpha and beta rhythms in the decision.",
    "Selected window ends": "The moment, from the onset, at which directions were told apart best.",
    "Accuracy in the idle period": "Before the target is shown, it should be at chance.",
    "Spatial filter": SETTINGS["spatial"],
    "Decoder": "Its spelling on the command line, and the channels that it needs.",
}
PAGES = {
    "Figures": "The scores are from movements that the decoder had not been trained on.",
    "Confusion": "Each row is a true class, and what the decoder took it for.",
    "Over time": "How early the classes can be told apart.",
    "Threshold": "An eager decoder catches more movements, and gives more false alarms.",
    "Latency": "When each hit came. Below zero is a prediction.",
    "Channels": "How much the decoder leans on each channel. Grey ones are not used.",
    "Search": "Training tried each number of neighbours (k) and of dimensions (r), on the "
    "training data alone. The cross marks its choice.",
    "As published": "The paper's own way of scoring, for comparison with the paper.",
}


def figure_help(name: str) -> str:
    """Some names go on with a class or a band."""
    return FIGURES.get(name) or FIGURES.get(name.partition(",")[0], "")
