from contextlib import closing

from core.kernel_cache import _usual_folder
from tests.acceptance.deployment import Deployment, eventually


def test_a_first_start_answers_and_leaves_the_other_kernels_to_a_child(tmp_path):
    # The kernels themselves are there, to spare the time; the mark that says so is not.
    (cache := tmp_path / "kernels").mkdir()
    for folder in filter(lambda path: path.is_dir(), _usual_folder().iterdir()):
        (cache / folder.name).symlink_to(folder)
    with closing(Deployment(tmp_path, tmp_path / "home", None)) as deployment:
        deployment.environment["NUMBA_CACHE_DIR"] = str(cache)
        server = deployment.serve("--no-worker")
        answer = deployment.call("POST", "/v1/projects/example-1/decisions", {"time": 0})
        assert answer["start"] == ["1"]
        server.wait_for("All numerical kernels are compiled")
        assert list(cache.glob("complete-*"))
        assert eventually(lambda: not server.children())
        assert server.press_ctrl_c() == 0
