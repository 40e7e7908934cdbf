def test_the_headless_demo_tells_the_whole_story(premotor_json):
    result = premotor_json("demo", "--headless")
    assert result["usable"] is result["simulated"] is True
    assert result["therapy"]["repetitions"] >= result["therapy"]["hits"] >= 1
    assert result["therapy"]["held"] <= 2  # Its robot keeps pace with its patient.
