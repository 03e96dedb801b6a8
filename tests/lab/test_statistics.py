import numpy as np
import pytest
import scipy.stats

from rcpsp_lab.support.statistics import compare, holm, interval, rank


def test_identical_runs_tie_everywhere():
    values = np.array([0.1 + 0.2, 5.0, 7.0])
    assert compare(values, np.array([0.3, 5.0, 7.0])) == (0, 0, 0, 0, 3, 0, 1, 1)


def test_six_wins_of_six_have_the_exact_p_value():
    test = compare(np.zeros(7), np.arange(7.0))
    assert (test.difference, test.wins, test.ties, test.losses, test.p_value) == (
        -3,
        6,
        1,
        0,
        2 / 2**6,
    )
    assert test.reversed() == pytest.approx(compare(np.arange(7.0), np.zeros(7)))


def test_darwins_maize_as_fisher_gives_it():
    gaps = np.array([49, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48], float)
    assert compare(gaps, np.zeros(15)).p_value == 1726 / 2**15


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.005]) == pytest.approx([0.06, 0.03, 0.06, 0.02])
    assert holm([0.9, 0.8]) == [1, 1]
    assert holm([]) == []


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_interval_agrees_with_normal_theory_and_copes_with_no_spread():
    values = np.random.default_rng(1).normal(10, 2, 400)
    margin = 1.96 * values.std() / 20
    assert interval(values) == pytest.approx(
        (values.mean() - margin, values.mean() + margin), abs=0.02
    )
    assert interval(np.full(5, 3.0)) == (3, 3)
    assert np.isnan(interval(np.ones(1))).all()


def test_mean_ranks_friedman_and_nemenyi_by_hand():
    """Ten instances on which three methods always rank alike give a chi-square of 20."""
    ranking = rank([np.arange(10.0) + gap for gap in (1, 0, 2)])
    assert ranking.mean_ranks.tolist() == [2, 1, 3]
    assert ranking.p_value == pytest.approx(np.exp(-10))
    assert ranking.critical_difference == pytest.approx(2.343 * np.sqrt(12 / 60), abs=1e-3)
    assert rank([np.ones(4)] * 3).p_value == 1


@pytest.mark.parametrize(("size", "tolerance"), [(9, 1e-9), (30, 0.02), (80, 0.02)])
def test_the_p_value_is_that_of_scipys_permutation_test(size, tolerance):
    gaps = np.random.default_rng(size).normal(0.2, 1, size).round(1)
    theirs = scipy.stats.permutation_test([gaps], np.mean, permutation_type="samples", rng=0)
    assert compare(gaps, 0 * gaps).p_value == pytest.approx(theirs.pvalue, abs=tolerance)


def test_many_small_wins_do_not_make_a_higher_mean_significant():
    gaps = np.array([-1.0] * 28 + [20, 20])
    assert scipy.stats.wilcoxon(gaps).pvalue < 0.001
    test = compare(gaps, 0 * gaps)
    assert (test.difference > 0, test.is_significant) == (True, False)
