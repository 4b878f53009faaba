"""Write the matrix files beside this script. Needs NumPy, SciPy, pandas, openpyxl, odfpy and xlwt.

The Octave files are written by hand from Octave's text format, not by Octave.
Every other file comes from the library that users would save it with.
"""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
import xlwt

HERE = Path(__file__).parent

PLANT: dict[str, Any] = {
    "A": np.array([[0.9, 0.2], [0.0, 0.7]]),
    "B": np.array([[0.0], [1.0]]),
    "Q": np.array([[2.0, 0.0], [0.0, 1.0]]),
    "R": np.array([[0.5]]),
}
# Neither square nor symmetric, so any mix-up of rows and columns shows.
WIDE = np.array([[1.5, -2.0, 0.25], [4.0, 5.5, -6.0]])
COUNTS = np.array([[1, 2, 3], [4, 5, 6]])
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]

TYPES: dict[str, Any] = {
    "double": WIDE,
    "single": WIDE.astype(np.float32),
    "logical": COUNTS > 2,
    **{name: COUNTS.astype(name) for name in INTEGERS},
}
UNREADABLE: dict[str, Any] = {
    "complex": WIDE + 1j,
    "cube": np.zeros((2, 3, 4)),
    "text": "pendulum",
    "cell": np.array([WIDE, "x"], dtype=object),
    "empty": np.zeros((0, 0)),
    "gap": np.array([[1.0, 2.0, np.nan], [4.0, 5.0, 6.0]]),
    "tall": np.zeros((513, 1), dtype=np.uint8),
}

OCTAVE_HEADER = "# Written in the text format of GNU Octave\n"
OCTAVE_PLANT = [
    ("A", "matrix", "# rows: 2\n# columns: 2\n 0.90000000000000002 0.2\n 0 0.7"),
    ("B", "matrix", "# rows: 2\n# columns: 1\n 0\n 1"),
    ("Q", "diagonal matrix", "# rows: 2\n# columns: 2\n2\n1"),
    ("R", "scalar", "0.5"),
]
OCTAVE_WORKSPACE = [
    ("double", "global matrix", "# rows: 2\n# columns: 3\n 1.5 -2 0.25\n 4 5.5 -6"),
    ("int32", "int32 matrix", "# ndims: 2\n 2 3\n  1\n  4\n  2\n  5\n  3\n  6"),
    # The struct's fields are a cell array of one element, and `double`.
    ("struct", "scalar struct", "# ndims: 2\n 1 1\n# length: 2"),
    ("inner", "cell", "# rows: 1\n# columns: 1"),
    ("<cell-element>", "scalar", "8"),
    ("double", "scalar", "9"),
    ("text", "string", "# elements: 1\n# length: 14\nx\n# name: fake"),
    ("sparse", "sparse matrix", "# nnz: 1\n# rows: 2\n# columns: 2\n1 2 5"),
    ("complex", "complex scalar", "(1,2)"),
    ("range", "double_range", "# base, limit, increment\n1 3 1"),
    ("cube", "matrix", "# ndims: 3\n 1 1 2\n 1\n 2"),
]


def write_mat() -> None:
    scipy.io.savemat(HERE / "plant.mat", PLANT, do_compression=True)
    scipy.io.savemat(HERE / "plant-v4.mat", PLANT, format="4")
    model = np.array([(WIDE,)], dtype=[("a", object)])
    workspace = {
        **TYPES,
        **UNREADABLE,
        "sparse": scipy.sparse.csc_matrix(WIDE),
        "struct": {"A": WIDE},
        "sys": scipy.io.matlab.MatlabObject(model, "ss"),
    }
    scipy.io.savemat(HERE / "workspace-v6.mat", workspace)
    scipy.io.savemat(HERE / "workspace-v7.mat", workspace, do_compression=True)


def write_numpy() -> None:
    np.save(HERE / "A.npy", PLANT["A"])
    np.savez(HERE / "plant.npz", **PLANT)
    np.savez_compressed(
        HERE / "workspace.npz",
        **TYPES,
        **UNREADABLE,
        fortran=np.asfortranarray(WIDE),
        big_endian=WIDE.astype(">f8"),
        vector=WIDE[0],
        scalar=np.float64(0.5),
        half=WIDE.astype(np.float16),
        records=np.zeros(2, dtype=[("x", float)]),
    )
    scipy.sparse.save_npz(HERE / "sparse.npz", scipy.sparse.csr_matrix(WIDE))


def write_tables() -> None:
    np.savetxt(HERE / "A.csv", PLANT["A"], delimiter=",", fmt="%g")
    np.savetxt(HERE / "wide-savetxt.txt", WIDE, header="x1 x2 x3")
    frame = pd.DataFrame(WIDE)
    frame.to_csv(HERE / "wide-pandas.csv")
    frame.to_csv(HERE / "wide-pandas-no-index.csv", index=False)
    frame.to_csv(HERE / "wide-pandas-semicolons.csv", sep=";", decimal=",")
    (HERE / "wide-pandas-printed.txt").write_text(f"{frame}\n")
    named = pd.DataFrame(WIDE, index=["θ", "ω"], columns=["u 1", "u 2", "u 3"])
    named.to_csv(HERE / "wide-pandas-utf16.txt", sep="\t", encoding="utf-16")


def write_workbooks() -> None:
    sheets: dict[str, list[list[Any]]] = {
        "A": PLANT["A"].tolist(),
        "B": PLANT["B"].tolist(),
        "pandas": [[None, 0, 1, 2], *([index, *row] for index, row in enumerate(WIDE.tolist()))],
        "titled": [[None], [None, "A; wide"], [None, "u 1", "u 2", "u 3"], *([None, *row] for row in WIDE.tolist())],
        "gap": [[1, 2, 3], [4, None, 6]],
        "date": [[1, 2], [3, date(2020, 1, 2)]],
        "far": [[1], *[[None]] * 600, [2]],
    }
    for name, engine in (("sheets.xlsx", "openpyxl"), ("sheets.ods", "odf")):
        with pd.ExcelWriter(HERE / name, engine=engine) as writer:
            for sheet, rows in sheets.items():
                pd.DataFrame(rows, dtype=object).to_excel(writer, sheet_name=sheet, header=False, index=False)
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for sheet, rows in sheets.items():
        page = book.add_sheet(sheet)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                if value is not None:
                    page.write(i, j, value, as_date if isinstance(value, date) else xlwt.Style.default_style)
    book.save(HERE / "sheets.xls")


def write_unreadable_workbooks() -> None:
    with pd.ExcelWriter(HERE / "indexed.xlsx") as writer:
        pd.DataFrame(PLANT["A"]).to_excel(writer, sheet_name="A")
        pd.DataFrame(PLANT["B"]).to_excel(writer, sheet_name="B", header=False)
    for name in ("formula", "far-corner", "repeated-text"):
        book = xlwt.Workbook()
        book.add_sheet("A").write(0, 0, 2)
        page = book.get_sheet(0) if name == "formula" else book.add_sheet("notes")
        page.write(0, 1, xlwt.Formula("A1/4") if name == "formula" else "θ" * 5000)
        if name == "far-corner":
            page.write(65535, 255, 1)
        if name == "repeated-text":
            for cell in range(2400):
                page.write(1 + cell // 200, cell % 200, "word " * 6000)
        book.save(HERE / f"{name}.xls")


def write_printouts() -> None:
    long = np.arange(60).reshape(2, 30) / 8
    (HERE / "long-printed.txt").write_text(f"{long}\n")
    (HERE / "long-repr.txt").write_text(f"{long.astype(np.float32)!r}\n")


def write_octave(filename: str, variables: list[tuple[str, str, str]]) -> None:
    entries = (f"# name: {name}\n# type: {kind}\n{body}\n\n\n" for name, kind, body in variables)
    (HERE / filename).write_text(OCTAVE_HEADER + "".join(entries))


if __name__ == "__main__":
    write_mat()
    write_numpy()
    write_tables()
    write_workbooks()
    write_unreadable_workbooks()
    write_printouts()
    write_octave("plant-octave.txt", OCTAVE_PLANT)
    write_octave("workspace-octave.txt", OCTAVE_WORKSPACE)
