import json

import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

pytestmark = pytest.mark.filterwarnings("ignore::aqec_verify.errors.InputWarning")

TABLE = (
    "Qubit,T1 (us),T2 (us),Readout assignment error ,CZ error ,Operational\n"
    "0,100.5,70,0.01,0_1:0.003,Yes\n"
    "1,80,100.25,0.02,1_0:0.003;1_2:0.004,Yes\n"
    "2,50,120,0.02,2_1:0.004,Yes\n"
    "3,,60,0.02,,Yes\n"
    "4,90,60,0.02,,No\n"
)
EXPECTED = {"n": 2, "t1": ["80", "100.5"], "t2": ["100.25", "70"], "time": "2", "checks": 0}


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "device.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return av.from_device(tmp_path / "device.txt", **{"qubits": [1, 0], "time": "2us"} | options)

    return run


def properties(*qubits):
    names = ("T1", "T2", "frequency")
    return {
        "qubits": [
            [{"name": n, "unit": u, "value": v} for n, (v, u) in zip(names, q, strict=False)] for q in qubits
        ]
    }


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        ("Calibration of Monday\n\n" + TABLE.replace("(us)", "[µs]").replace("\n1,", "\nQ1,")).encode(
            "cp1252"
        ),
        TABLE.replace(";", " ").replace(",", ";").replace(".", ",").encode("utf-16"),
        TABLE.replace("\n0,", "\n,"),
        "T2 (ms)\tT1 (ns)\n0.07\t100500\n0.10025\t8e4\n",
        json.dumps(properties([(100.5, "µs"), (70_000, "ns")], [(80, "us"), (100.25, "us"), (5, "GHz")])),
    ],
    ids=range(6),
)
def test_each_way_of_saving_gives_one_noise(content, read):
    assert read(content).origin == ("thermal-relaxation", EXPECTED)


def test_what_is_not_used_is_named(read):
    with pytest.warns(
        av.InputWarning, match="only T1 and T2 are used, not Readout assignment error, CZ error$"
    ):
        read(TABLE)
    with pytest.warns(av.InputWarning, match="no qubits were chosen"):
        read(TABLE, qubits=None, n=2)
    with pytest.warns(av.InputWarning, match="is lowered"):
        assert read(TABLE, qubits=[2], repair=True).origin.parameters["t2"] == "100"


def test_in_a_problem_file(load, tmp_path):
    (tmp_path / "device.csv").write_text(TABLE)
    noise = {"calibration": "device.csv", "qubits": [1, 0], "time": "2us"}
    problem = load(code={"codewords": ["|00>", "|11>"], "check": [{}]}, noise=noise)
    assert problem.noise.origin.parameters == EXPECTED | {"checks": 1}
    with pytest.raises(av.InputError, match="dimension 2, but round 0 of the noise takes 4"):
        load(code={"name": "bare"}, noise=noise)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (TABLE, {"qubits": [2]}, "qubit 2 has T2 = 120 µs, above 2 T1 = 100 µs"),
        (TABLE, {"qubits": [3]}, "T1 of qubit 3 is missing"),
        (TABLE, {"qubits": [4]}, "qubit 4 is not operational"),
        (TABLE, {"qubits": [5]}, "no qubit 5"),
        (TABLE, {"qubits": [0, 0]}, "different qubits"),
        (TABLE, {"n": 3}, "must list 3 different qubits"),
        (TABLE, {"time": 2}, "with a unit"),
        (TABLE.replace(" (us)", ""), {}, "T1 has no unit"),
        (TABLE.replace("100.5", "100,5"), {}, "line 2 has 7 cells"),
        (TABLE.replace("\n2,", "\n1,"), {}, "line 4: '1' is not the number of a new qubit"),
        ('T1 (us),T2 (us)\n"1,100",90\n', {}, "may mark thousands"),
        ("Qubit,Frequency\n0,5\n", {}, "needs a header"),
        ('{"backend_name": "x"}', {}, "needs the key 'qubits'"),
        (json.dumps(properties([(1, ""), (1, "us")])), {"qubits": [0]}, "with a unit"),
    ],
    ids=range(14),
)
def test_faults_are_named(content, options, cause, read):
    with pytest.raises(av.InputError, match=cause):
        read(content, **options)


def test_a_backend_in_all_its_forms_is_aers_relaxation(read, choi):
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2()
    aer = pytest.importorskip("qiskit_aer.noise")
    noise = read(json.dumps(backend.properties().to_dict(), default=str), qubits=[3, 0])
    for source in (backend, backend.target, backend.properties()):
        assert av.from_device(source, qubits=[3, 0], time="2000ns").origin == noise.origin
    third, first = (aer.thermal_relaxation_error(q.t1, q.t2, 2e-6) for q in backend.qubit_properties([3, 0]))
    theirs = av.from_qiskit(third.expand(first))
    assert_allclose(choi(noise.chains[0].rounds[0].kraus()), choi(theirs), atol=1e-9)


def test_an_aer_noise_model(choi):
    aer = pytest.importorskip("qiskit_aer.noise")
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.amplitude_damping_error(0.1), ["id"])
    model.add_quantum_error(aer.amplitude_damping_error(0.3), ["id"], [7])
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.1, 2), ["cx"])
    model.add_all_qubit_readout_error([[0.9, 0.1], [0, 1]])
    with pytest.warns(av.InputWarning, match="not the errors of cx, the readout errors"):
        noise = av.from_device(model, qubits=[7, 2], checks=1)
    named = av.noises.local_damping(n=2, gamma=[0.3, 0.1]).chains[0].rounds[0].kraus()
    assert_allclose(choi(noise.chains[0].rounds[1].kraus()), choi(named), atol=1e-12)
    with pytest.raises(av.InputError, match="unknown one-qubit gate with an error 'cx'"):
        av.from_device(model, n=1, gate="cx")
    with pytest.raises(av.InputError, match="from_device"):
        av.from_qiskit(model)
