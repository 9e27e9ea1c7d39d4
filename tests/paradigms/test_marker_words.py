from premotor.paradigms.marker_words import markers_in_words


def test_markers_read_as_words_and_the_posture_names_the_next_movement():
    words = {
        "stand": "Stand still",
        "move/transition": "Sit down",
        "transition/stand-to-sit": "Sat down",
        "reject/1/operator": "Trial 1 rejected: marked as bad",
        "gap/EMG 1/2/0.50": "Gap in EMG 1/2 of 0.50 s",
        "note/a/b {0}": "a/b {0}",
        "Stimulus/S  1": "Stimulus/S  1",
    }
    assert markers_in_words([*words, "move/transition"]) == [*words.values(), "Stand up"]
    assert markers_in_words(["move/transition"]) == ["Sit down or stand up"]
