using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using static SmartFunctions.UnitTests.Formats.Reading;
using static SmartFunctions.UnitTests.Formats.Workbooks;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>A workbook is read as it looks in a spreadsheet.</summary>
public class WorkbookTests
{
    [Fact]
    public void Merged_cells_give_their_batch_and_their_covariate_to_each_row()
    {
        var file = With(
            [
                ["Screen 7"],
                ["run", "dose", "unit", "value"],
                [7, 0.5, "a", 1],
                ["", "", "b", 2],
                [8, 2, "c", 3],
                ["", "", "d", 4],
            ],
            merged: ["A1:D1", "A3:A4", "B3:B4", "A5:A6"]
        );
        var rows = Rows(ReaderOf(SettingsOf("values", ("columns.batch", "run"), ("columns.covariates", "dose"))), file);
        Assert.Equal([7, 7, 8, 8], rows.Batches);
        Assert.Equal([0.5, 0.5, 2, double.NaN], rows.Covariates[0]);
        Assert.Contains("merged cells", Notes(file), StringComparison.Ordinal);
    }

    [Fact]
    public void A_merged_id_has_replicates_and_a_merged_row_counts_once() =>
        Assert.Equal(
            [("a", 1), ("a", 2), ("b", 3)],
            Values(
                With(
                    [
                        ["unit", "value", "note"],
                        ["", "RFU", ""],
                        ["a", 1],
                        ["", 2],
                        ["b", 3, "one"],
                        ["", "", "two"],
                    ],
                    merged: ["A1:A2", "A3:A4", "A5:A6", "B5:B6"]
                )
            )
        );

    [Fact]
    public void A_merge_across_columns_is_refused_where_it_has_two_readings()
    {
        AssertRefused(
            () =>
                Values(
                    With(
                        [
                            ["unit", "value", ""],
                            ["a", 1, 2],
                        ],
                        merged: ["B1:C1"]
                    )
                ),
            "2 columns are named"
        );
        AssertRefused(
            () =>
                Values(
                    With(
                        [
                            ["unit", "other", "value"],
                            ["a", 1, ""],
                        ],
                        merged: ["B2:C2"]
                    )
                ),
            "row 2",
            "merged"
        );
        Assert.Equal(
            [("a", 1)],
            Values(
                With(
                    [
                        ["unit", "value", ""],
                        ["a", 1, ""],
                    ],
                    merged: ["B1:C1", "B2:C2"]
                )
            )
        );
    }

    [Fact]
    public void Samples_under_one_merged_name_are_refused()
    {
        var file = With(
            [
                ["gene", "wt", "", "ko"],
                ["a", 1, 2, 3],
            ],
            merged: ["B1:C1"]
        );
        var input = ReaderOf(SettingsOf("samples", ("control", "wt"), ("treated", "ko")));
        AssertRefused(() => Rows(input, file), "merged name 'wt'");
    }

    [Fact]
    public void Merged_wells_of_a_grid_all_have_their_role()
    {
        var file = With(
            [
                ["", "Layout", ""],
                ["role", 1, 2],
                ["A", "neg", ""],
                ["B", "", ""],
            ],
            merged: ["B1:C1", "B3:C4"]
        );
        Assert.Equal(
            [
                ["", "Layout", ""],
                ["role", "1", "2"],
                ["A", "neg", "neg"],
                ["B", "neg", "neg"],
            ],
            Sheet.Read(file)[0].Rows
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData("0")]
    public void A_formula_that_was_never_calculated_is_named(string stored)
    {
        var file = With([
            ["unit", "value"],
            ["a", 1],
            ["b", new Formula(stored)],
        ]);
        Values(file);
        Assert.Equal(["unused-data"], Codes(file));
        Assert.Contains(
            "row 3, column 'value': the cell holds a formula",
            file.Warnings[0].Message,
            StringComparison.Ordinal
        );
        Assert.Equal(Sheet.Uncalculated, Sheet.Read(file)[0].At(2, 1));
    }

    [Fact]
    public void Formulas_with_results_and_those_that_are_not_needed_are_sound()
    {
        var file = With([
            ["unit", "value", "other"],
            ["a", new Formula("2"), new Formula("")],
            ["b", new Formula("0")],
            ["c", new Formula("", "str")],
            ["Total", new Formula("")],
        ]);
        Assert.Equal([("a", 2), ("b", 0), ("c", double.NaN)], Values(file));
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData(3, "guessed-layout")]
    [InlineData(4, null)]
    public void A_hidden_row_of_data_has_two_readings(int hidden, string? code)
    {
        var file = With(
            [
                ["unit", "value"],
                ["a", 1],
                ["b", 2],
                [""],
                ["c", 3],
            ],
            hidden: [hidden]
        );
        Assert.Equal(3, Values(file).Length);
        Assert.Equal(code, Codes(file).SingleOrDefault());
    }

    [Fact]
    public void A_column_of_dates_is_labels_and_a_date_among_names_is_refused()
    {
        var day = new DateOnly(2026, 3, 1);
        var file = With([
            ["unit", "value", "day"],
            ["a", 1, day],
            ["b", 2, day.AddDays(1)],
        ]);
        Assert.Equal(
            Ids.Of(["2026-03-01", "2026-03-02"]).Keys,
            Rows(ReaderOf(SettingsOf("values", ("columns.batch", "day"))), file).Batches
        );
        AssertRefused(
            () =>
                Values(
                    With([
                        ["unit", "value"],
                        ["TP53", 1],
                        [day, 2],
                    ])
                ),
            "row 3",
            "into the date"
        );
    }
}
