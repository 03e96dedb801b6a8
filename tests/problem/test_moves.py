from rcpsp_lab.problem.moves import moves


def test_the_longest_move_comes_first_and_unshared_activities_are_left_out():
    before = {"a": 0, "b": 4, "c": 9, "dropped": 1}
    after = {"a": 1, "b": 4, "c": 2, "new": 5}
    assert moves(before, after) == [("c", 9, 2), ("a", 0, 1)]
