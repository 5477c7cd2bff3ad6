import gc


def pytest_collection_finish():
    # The collected tests live to the end. Unfrozen, they are walked again at every full collection.
    gc.freeze()
