import coilyard


def mine(instance, *, share=0.5):
    return coilyard.solve(instance, "ibh" if share < 0.5 else "rbh").plan
