import sys

import psutil
import pytest
from cases import OCEAN

import jgspectral as jg
from jgspectral._tools import memory

MB = 10**6
V1, V2 = "sys/fs/cgroup/memory", "sys/fs/cgroup"
NO_LIMIT = 9223372036854771712
MACHINES = {
    "a container with memory in use, of which cached files give way": {
        "proc/self/cgroup": "0::/",
        f"{V2}/memory.max": 500 * MB,
        f"{V2}/memory.current": 480 * MB,
        f"{V2}/memory.stat": f"anon 1\nactive_file {30 * MB}\ninactive_file {50 * MB}\nshmem 9",
    },
    "a batch job, whose limit is above the group of the process": {
        "proc/self/cgroup": "0::/slurm/job_1/step_0",
        f"{V2}/slurm/memory.max": 900 * MB,
        f"{V2}/slurm/job_1/memory.max": 300 * MB,
        f"{V2}/slurm/job_1/memory.current": 200 * MB,
        f"{V2}/slurm/job_1/step_0/memory.max": "max",
        f"{V2}/slurm/job_2/memory.max": MB,
    },
    "a batch job under cgroup v1": {
        "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_1/step_0\n0::/",
        f"{V1}/other/memory.limit_in_bytes": MB,
        f"{V1}/slurm/job_1/memory.limit_in_bytes": 300 * MB,
        f"{V1}/slurm/job_1/memory.usage_in_bytes": 250 * MB,
        f"{V1}/slurm/job_1/memory.stat": f"inactive_file 0\ntotal_inactive_file {50 * MB}",
        f"{V1}/slurm/job_1/step_0/memory.limit_in_bytes": NO_LIMIT,
    },
    "a container under cgroup v1, which sees its own group as the top": {
        "proc/self/cgroup": "4:memory:/docker/abc",
        f"{V1}/memory.limit_in_bytes": 100 * MB,
    },
    "a group within a branch that is mounted elsewhere": {
        "proc/self/cgroup": "4:memory:/docker/abc/job",
        "proc/self/mountinfo": "36 32 0:33 /docker/abc /cg rw shared:1 - cgroup cgroup rw,memory",
        "cg/memory.limit_in_bytes": 900 * MB,
        "cg/job/memory.limit_in_bytes": 100 * MB,
    },
}


@pytest.mark.parametrize("machine", MACHINES)
def test_the_tightest_cgroup_counts(tmp_path, monkeypatch, machine):
    for name, content in MACHINES[machine].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    assert memory.available_memory() == 100 * MB
    with pytest.raises(jg.InputError, match="100 MB is free"):
        jg.discretize(OCEAN, 1e-5)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize(("name", "field"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_what_is_left_under_ulimit_counts(name, field):
    import resource

    kind = getattr(resource, name)
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (getattr(psutil.Process().memory_info(), field) + 300 * MB, before[1]))
    try:
        room = memory.available_memory()
        bytearray(int(0.8 * room))
        with pytest.raises(MemoryError):
            bytearray(int(1.5 * room))
    finally:
        resource.setrlimit(kind, before)
