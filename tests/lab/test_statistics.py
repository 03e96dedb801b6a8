from itertools import combinations

import numpy as np
import pytest
import scipy.stats

from rcpsp_lab.support.statistics import compare, compare_all, holm, rank


def test_identical_runs_tie_everywhere():
    values = np.array([0.1 + 0.2, 5.0, 7.0])
    test = compare(values, np.array([0.3, 5.0, 7.0]))
    assert (test.difference, test.ties, test.p_value) == (0, 3, 1)


def test_six_wins_of_six_have_the_exact_p_value():
    test = compare(np.zeros(7), np.arange(7.0))
    assert (test.difference, test.wins, test.ties, test.losses, test.p_value) == (
        -3,
        6,
        1,
        0,
        2 / 2**6,
    )
    back = test.reversed()
    assert (back.difference, back.losses, back.low, back.high) == (3, 6, -test.high, -test.low)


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
    test = compare(values, 0 * values)
    theirs = scipy.stats.ttest_1samp(values, 0).confidence_interval()
    assert (test.low, test.high) == pytest.approx(theirs, abs=0.002)
    for size in (6, 40):
        test = compare(np.full(size, 3.0), np.zeros(size))
        assert (test.low, test.high) == pytest.approx((3, 3))
    test = compare(np.arange(1.0, 6), np.zeros(5))
    assert (test.low, test.high, test.is_significant) == (-np.inf, np.inf, False)


def test_the_exact_interval_is_hartigans_from_the_means_of_all_subsets():
    gaps = np.random.default_rng(0).normal(1, 2, 10)
    means = sorted(np.mean(part) for n in range(1, 11) for part in combinations(gaps, n))
    test = compare(gaps, 0 * gaps)
    # A tail of 2.5% holds 25 of the 1,024 sign patterns: the observed one and 24 subsets.
    assert (test.low, test.high) == pytest.approx((means[24], means[-25]), abs=1e-6)


@pytest.mark.parametrize(("size", "share_tied"), [(9, 0), (16, 0.4), (40, 0), (90, 0.88)])
def test_an_interval_excludes_zero_exactly_if_the_corrected_test_is_significant(size, share_tied):
    rng, outcomes = np.random.default_rng(size), set()
    for families in (1, 2) * 10:
        gaps = rng.normal(rng.uniform(-2, 2, (4, 1)), 1, (4, size)).round(1) ** 3
        gaps[rng.random(gaps.shape) < share_tied] = 0
        for test in compare_all([(row, 0 * row) for row in gaps], families):
            assert test.is_significant == (test.corrected_p < 0.05)
            assert test.is_significant != (test.low <= 0 <= test.high)
            assert test.low <= test.difference <= test.high
            outcomes.add(test.is_significant)
    assert outcomes == {True, False}


def test_a_test_on_no_instances_has_no_p_value_and_is_not_corrected_for():
    empty, real = compare_all([(np.full(3, np.nan), np.ones(3)), (np.zeros(6), np.ones(6))])
    assert np.isnan([empty.p_value, empty.corrected_p, empty.difference, empty.low]).all()
    assert (empty.is_significant, real.corrected_p) == (False, 2 / 2**6)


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
