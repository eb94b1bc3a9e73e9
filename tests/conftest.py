import os

# As the command does: with a test process per core, BLAS threads would only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption(
        "--every-combination",
        action="store_true",
        help="try every combination of model, lots, method and solver, which takes about 25 minutes on two cores",
    )
