"""Projects whose advice can be worked out by hand, for the tests of both front ends."""

MARKUP = "<img src=x onerror=alert(1)>"


def shed(name="Buy the roof", **changes):
    """Walls take 10 days and the costly roof 2, so the roof is best bought on day 8."""
    return {
        "name": "Shed",
        "discount": {"per_period": 0.999},
        "deadline": 30,
        "activities": [
            {"id": "walls", "name": "Build the walls", "duration": 10, "fixed_cost": 100},
            {"id": "roof", "name": name, "duration": 2, "fixed_cost": 50_000},
            {"id": "paid", "duration": 0, "revenue": 90_000, "predecessors": ["walls", "roof"]},
        ],
    } | changes


def task_list(name, wall_days=20):
    return (
        "ID,Name,Duration,Predecessors,Cost\n"
        f"A,Build the walls,{wall_days},,1000\n"
        f"B,{name},4,,500000\n"
        'C,Fit the roof,3,"A,B",2000\n'
    ).encode()
