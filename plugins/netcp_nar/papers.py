"""The simulation tables of Han and Lee (2024), and of Yang et al. (2024)."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from netcp_framework import PaperRow, PaperTable, Result, Simulation

NETWORKS = ("power-law", "dyads", "blocks")
COVARIATES = {"max_lag": 10, "covariates": "x1,x2,x3,x4"}
LOCATIONS = ("right count", "first change / T", "second change / T")
ORDERS = tuple(f"{lag} order {segment} right" for segment in (1, 2, 3) for lag in ("network", "own"))


def breaks(result: Result, drawn: Simulation) -> dict[str, Any]:
    """Locations and orders count only in the runs with the right number of changes."""
    if len(result.indices) != len(drawn.indices):
        return {"right count": False}
    places = [index / drawn.data.sizes["time"] for index in result.indices]
    orders = [
        int(segment.params[name]) == true
        for segment, pair in zip(result.segments, drawn.truth["orders"], strict=True)
        for name, true in zip(("network_order", "own_order"), pair, strict=True)
    ]
    return dict(zip(LOCATIONS, [True, *places], strict=True)) | dict(zip(ORDERS, orders, strict=True))


def _han_lee(
    title: str, setting: Mapping[str, Any], printed: Sequence[Sequence[float]], refinement: bool = True
) -> PaperTable:
    """`printed` has, for each network, the figures of either `LOCATIONS` or `ORDERS`."""
    names = LOCATIONS if len(printed[0]) == len(LOCATIONS) else ORDERS
    rows = [
        PaperRow(network, {**setting, "network": network}, dict(zip(names, figures, strict=True)), COVARIATES)
        for network, figures in zip(NETWORKS, printed, strict=True)
    ]
    return PaperTable(
        source="Han and Lee (2024)",
        title=title,
        runs=100,
        simulator="nar",
        twin="nar-published",
        default="nar",
        measure=breaks,
        rows=rows,
        twin_options={"reading": "all-rows-nats", "refinement": refinement},
        note="The twin has reading=all-rows-nats: as printed, the criterion finds a dozen changes at σ = 0.3. "
        "Where the paper gives a selection rate for each change, the first is shown.",
    )


def han_lee() -> dict[str, PaperTable]:
    one, noisy = {"scenario": 1}, {"scenario": 1, "sigma": 0.3}
    two, uneven, three = {"scenario": 2}, {"scenario": 2, "at": "50,250"}, {"scenario": 3}
    slight, strong = ({"scenario": 5, "network_noise": noise} for noise in (0.1, 0.5))
    return {
        "II": _han_lee(
            "Changes in Scenario 1, σ = 0.1", one, [(1, 0.323, 0.666), (1, 0.325, 0.665), (1, 0.328, 0.665)]
        ),
        "III": _han_lee(
            "Changes in Scenario 1, σ = 0.3",
            noisy,
            [(0.93, 0.32, 0.669), (0.9, 0.321, 0.663), (0.94, 0.33, 0.664)],
        ),
        "IV": _han_lee(
            "Lag orders in Scenario 1, without the refinement",
            one,
            [(1, 1, 0.88, 0.85, 0.78, 0.78), (1, 1, 0.83, 0.8, 0.73, 0.75), (1, 1, 0.8, 0.83, 0.65, 0.7)],
            refinement=False,
        ),
        "V": _han_lee(
            "Lag orders in Scenario 1",
            one,
            [(1, 1, 1, 0.99, 0.98, 0.98), (1, 1, 1, 1, 0.97, 0.96), (1, 1, 1, 0.99, 1, 0.98)],
        ),
        "VI": _han_lee(
            "Changes in Scenario 2, at 100 and 200",
            two,
            [(1, 0.33, 0.662), (1, 0.33, 0.66), (1, 0.332, 0.662)],
        ),
        "VII": _han_lee(
            "Changes in Scenario 2, at 50 and 250",
            uneven,
            [(1, 0.167, 0.83), (1, 0.166, 0.829), (1, 0.165, 0.831)],
        ),
        "VIII": _han_lee(
            "Lag orders in Scenario 2, changes at 100 and 200",
            two,
            [(1, 1, 0.99, 0.99, 0.96, 0.99), (1, 1, 0.95, 1, 0.98, 0.98), (1, 1, 0.98, 0.96, 0.98, 1)],
        ),
        "IX": _han_lee(
            "Lag orders in Scenario 2, changes at 50 and 250",
            uneven,
            [
                (0.98, 1, 0.96, 0.99, 0.89, 0.95),
                (0.99, 0.99, 0.89, 0.96, 0.92, 0.97),
                (1, 1, 0.96, 0.94, 0.9, 0.95),
            ],
        ),
        "X": _han_lee(
            "Changes in Scenario 3, with correlated errors",
            three,
            [(1, 0.324, 0.663), (1, 0.325, 0.664), (1, 0.323, 0.664)],
        ),
        "XI": _han_lee(
            "Lag orders in Scenario 3",
            three,
            [(1, 1, 0.99, 1, 0.97, 0.98), (1, 1, 0.97, 0.99, 0.98, 0.98), (1, 1, 0.98, 0.95, 0.99, 1)],
        ),
        "XII": _han_lee(
            "Changes in Scenario 5, with noise of 0.1 on the network",
            slight,
            [(1, 0.33, 0.66), (1, 0.32, 0.664), (1, 0.33, 0.663)],
        ),
        "XIII": _han_lee(
            "Changes in Scenario 5, with noise of 0.5 on the network",
            strong,
            [(0.94, 0.331, 0.662), (0.95, 0.323, 0.662), (0.91, 0.331, 0.661)],
        ),
        "XIV": _han_lee(
            "Lag orders in Scenario 5, noise 0.1",
            slight,
            [(1, 1, 0.98, 0.97, 0.95, 0.98), (1, 1, 0.96, 0.99, 0.98, 0.98), (1, 1, 0.98, 0.97, 1, 0.99)],
        ),
        "XV": _han_lee(
            "Lag orders in Scenario 5, noise 0.5",
            strong,
            [
                (0.98, 0.89, 0.9, 0.91, 0.9, 0.92),
                (0.95, 0.96, 0.89, 0.87, 0.88, 0.89),
                (0.97, 0.99, 0.9, 0.88, 0.92, 0.89),
            ],
        ),
    }


def rejects(result: Result, drawn: Simulation) -> dict[str, Any]:
    return {"rejects": bool(result.indices)}


def yang() -> dict[str, PaperTable]:
    tables = {}
    for number, (n_networks, level, n_nodes) in enumerate(product((1, 2), (0.05, 0.01), (25, 30)), 3):
        cells = product((100, 200, 400), (0, 0.25, 0.5, 0.75), ("normal", "exponential", "chi2", "t4"))
        rows = [
            PaperRow(
                f"T = {n_steps}, {f'change at {at * n_steps:g}' if at else 'no change'}, {errors} errors",
                {"n_networks": n_networks, "n_nodes": n_nodes, "n_steps": n_steps, "errors": errors}
                | ({"at": at} if at else {"change": "none"}),
                {"rejects": int(count) / 1000},
                {"level": level},
            )
            for (n_steps, at, errors), count in zip(cells, REJECTIONS[number].split(), strict=True)
        ]
        networks = "one network" if n_networks == 1 else "two networks"
        tables[str(number)] = PaperTable(
            source="Yang et al. (2024)",
            title=f"Rejections at {level:.0%}, on {n_nodes} nodes and {networks}",
            runs=1000,
            simulator="el",
            twin="el-published",
            default="el",
            measure=rejects,
            rows=rows,
        )
    return tables


# Of 1,000 runs, by table. Each line is one length of series, read row by row.
REJECTIONS = {
    3: "32 37 30 45 978 979 974 982 991 992 986 992 997 996 998 996 "
    "38 39 31 46 966 975 968 969 969 972 976 970 974 987 990 993 "
    "40 40 38 48 965 952 952 956 967 963 965 961 973 969 975 974",
    4: "18 35 40 44 985 981 987 988 992 994 994 995 998 999 1000 999 "
    "22 43 40 20 974 979 975 984 985 982 980 990 993 991 991 991 "
    "10 35 41 25 972 973 972 971 974 977 977 974 986 985 980 988",
    5: "2 10 8 8 960 956 950 963 975 974 971 974 981 988 985 982 "
    "5 13 8 8 949 957 946 947 957 962 954 950 964 971 978 975 "
    "11 8 10 11 945 930 932 934 949 936 934 941 953 962 956 953",
    6: "1 2 4 4 970 963 976 975 982 983 977 989 992 996 997 993 "
    "4 2 7 8 961 960 957 968 972 977 966 977 985 979 980 985 "
    "7 6 9 10 954 958 950 948 966 959 961 968 972 974 966 971",
    7: "20 57 44 32 906 898 905 882 916 927 924 916 945 944 951 957 "
    "33 60 52 44 861 865 877 872 880 891 878 878 923 923 909 911 "
    "40 70 60 50 852 856 862 852 877 868 876 862 885 889 890 883",
    8: "17 50 37 41 924 932 926 929 928 948 943 946 958 973 975 970 "
    "27 44 47 40 899 895 900 880 909 911 912 927 936 935 931 939 "
    "20 45 45 47 859 881 876 875 888 882 893 885 916 910 909 895",
    9: "5 8 9 6 872 862 850 842 873 890 873 869 922 913 915 926 "
    "10 15 13 11 825 815 826 833 840 853 843 843 878 892 884 875 "
    "18 20 22 20 822 813 824 809 829 828 839 825 843 856 843 843",
    10: "4 6 6 8 890 888 879 882 897 912 910 913 929 944 949 933 "
    "9 13 14 11 844 862 866 844 870 878 868 885 904 901 902 902 "
    "11 16 16 18 837 846 842 839 858 863 853 845 872 871 861 861",
}
