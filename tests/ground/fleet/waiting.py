def wait_until(fleet, condition, timeout=5.0):
    deadline = fleet.now() + timeout
    while not condition():
        assert fleet.now() < deadline
        fleet.sleep(0.02)
