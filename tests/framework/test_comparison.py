import pandas as pd

import netcp_framework as framework
from support import netcp


class At:
    def __init__(self, indices):
        self.indices = indices

    def detect(self, data):
        return framework.Result.from_indices(data, self.indices)


def test_close_changes_share_a_row():
    data = framework.simulate("stergm", rho=0).data
    compared = framework.compare(data, {"ours": "stergm", "late": At([26, 60]), "silent": At([])})
    assert compared.table[["time", "agree"]].values.tolist() == [[26, 2], [51, 1], [61, 1], [76, 1]]
    assert compared.table["late"].tolist() == [26, pd.NA, 60, pd.NA] and "2 of 3" in str(compared)


def test_the_command_prints_a_table_and_draws_a_plot(tmp_path):
    framework.simulate("stergm", rho=0).data.assign_coords(time=pd.date_range("2024", periods=100)).to_netcdf(
        tmp_path / "graphs.nc"
    )
    run = netcp(
        "compare", tmp_path / "graphs.nc", "--plugin", "stergm,poisson", "--plot", tmp_path / "plot.png"
    )
    assert run.stdout.count("2 of 2") == 3 and (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
