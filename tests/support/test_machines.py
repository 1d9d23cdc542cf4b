"""Floating-point modes, memory limits and threads."""

import threading

import joblib
import numpy as np
import pytest
import torch
from numpy.testing import assert_array_equal

import skeno
from skeno.support import _memory, count_threads, thread_map


def test_results_do_not_depend_on_the_floating_point_mode():
    wave = np.sin(np.arange(3000) / 50)
    single, double = (1e-37 * wave).astype("f4"), 1e-307 * wave

    def results():
        streams = [skeno.compress(single, tolerance) for tolerance in (0, 1e-40)]
        model = skeno.MultiresolutionCompressor(1e-310)
        return [
            *(np.frombuffer(data, "u1") for data in streams),
            *(skeno.decompress(data) for data in streams),
            skeno.refine(single),
            skeno.reconstruct(double)[0],
            skeno.ENOInterpolator(np.arange(3000), double).c,
            skeno.ENOStencilClassifier().decision_function(double.reshape(-1, 6)),
            model.inverse_transform(model.fit_transform([double])),
        ]

    expected = results()
    if not torch.set_flush_denormal(True):
        pytest.skip("this CPU cannot flush subnormals")
    try:
        flushed = results()
        still_flushing = float(np.finfo(float).tiny) / 4 == 0
    finally:
        torch.set_flush_denormal(False)
    assert still_flushing
    assert [a.tobytes() for a in flushed] == [a.tobytes() for a in expected]
    assert_array_equal(flushed[2], single)


def test_limits_of_both_kinds_of_control_group_are_read(tmp_path):
    for name, text in {
        "proc/self/cgroup": "0::/pod/job\n4:memory:/old\n",
        "sys/fs/cgroup/pod/job/memory.max": "max\n",
        "sys/fs/cgroup/pod/memory.max": "1000\n",
        "sys/fs/cgroup/memory/old/memory.limit_in_bytes": "2000\n",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert sorted(_memory.container_limits(tmp_path)) == [1000, 2000]


def test_jobs_beyond_a_containers_limit_are_refused(monkeypatch):
    X = np.broadcast_to(np.uint8(1), (20_000, 1000))
    model = skeno.MultiresolutionCompressor().fit(X[:1])
    monkeypatch.setattr(_memory, "container_limits", lambda: [10**8])
    for job in (
        lambda: model.transform(X),
        lambda: model.fit_transform(X),
        lambda: skeno.refine(X),
        lambda: skeno.ENOInterpolator(np.arange(1000), X[:1000], 32),
    ):
        with pytest.raises(ValueError, match=r"too large.*can have 0\.0931 GiB"):
            job()


def test_n_jobs_follows_joblib():
    assert count_threads(None) == 1
    with joblib.parallel_config(n_jobs=3):
        assert (count_threads(None), count_threads(2)) == (3, 2)
    both = threading.Barrier(2, timeout=60)
    assert sorted(thread_map(lambda _: both.wait(), "ab", 2)) == [0, 1]
