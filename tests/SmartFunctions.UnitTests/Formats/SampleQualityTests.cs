using static SmartFunctions.Testing.CountStudy;
using static SmartFunctions.UnitTests.Formats.SampleStage;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Counts of 2,000 genes in 4 + 4 samples, with one fault each.</summary>
public class SampleQualityTests
{
    private readonly CountStudy study = new(2000, seed: 1);

    [Fact]
    public void Sound_samples_get_their_figures_and_none_is_named()
    {
        var stage = Read(ByName, study.Table(Library.Groups(4, 4)));

        Assert.Null(stage.Refusal);
        Assert.Empty(stage.Odd);
        Assert.Equal(
            ["c_1", "c_2", "c_3", "c_4", "t_1", "t_2", "t_3", "t_4"],
            stage.Reader.Quality.Select(row => row.Name)
        );
        Assert.All(stage.Reader.Quality, row => Assert.InRange(row.Figures["weight"]!.Value, 0.8, 1));
        var distances = stage.Reader.Quality[0].Distances!;
        Assert.True(distances[0] == 0 && distances[1..4].Max() < distances[4..].Min());
    }

    [Theory]
    [InlineData("exchanged", "swapped", "c_3", "t_2")]
    [InlineData("mislabelled", "swapped", "t_2")]
    [InlineData("copied", "duplicates", "c_3", "t_2")]
    [InlineData("shallow", "shallow", "t_2")]
    [InlineData("shuffled", "out of order", "t_2")]
    [InlineData("logged", "another scale", "t_2")]
    public void A_sample_that_would_spoil_the_result_is_refused_by_name(string fault, string words, params string[] odd)
    {
        var columns = study.Columns(Library.Groups(4, 4));
        var own = columns[5].Values;
        columns[5].Values = fault switch
        {
            "exchanged" or "copied" => columns[2].Values,
            "mislabelled" => study.Counts(new("x", IsTreated: false, "x")),
            "shallow" => study.Counts(Library.Groups(4, 4)[5] with { Depth = 0.02 }),
            "shuffled" => [.. own[1..], own[0]],
            _ => Array.ConvertAll(own, count => Math.Round(1000 * Math.Log2(count + 1))),
        };
        columns[2].Values = fault == "exchanged" ? own : columns[2].Values;
        var stage = Read(ByName, Table(columns));

        AssertNames(stage, words, odd);
        Assert.Null(Read(ByName + $""", "exclude": ["{string.Join("\",\"", odd)}"]""", Table(columns)).Refusal);
    }

    [Fact]
    public void A_name_is_only_text()
    {
        var libraries = Array.ConvertAll(Library.Groups(2, 2), each => each with { Name = $"{each.Name} + serum" });
        var stage = Read(ByName, study.Table(libraries));

        Assert.Equal(libraries.Select(each => each.Name), stage.Reader.Quality.Select(row => row.Name));
    }

    [Fact]
    public void Partners_that_are_exchanged_are_found_although_donors_differ_more_than_groups()
    {
        var pairs = Library.Pairs(5);
        var columns = new CountStudy(2000, seed: 2, subjectSd: 1.5).Columns(pairs);
        (columns[1].Values, columns[6].Values) = (columns[6].Values, columns[1].Values);

        AssertNames(Read(BySheet, Table(columns), Sheet(pairs)), "swapped", "c_2", "t_2");
    }

    [Fact]
    public void A_sample_that_is_only_noisier_gets_less_weight()
    {
        var libraries = Library.Groups(4, 4);
        libraries[5] = libraries[5] with { Noise = 5 };
        var stage = Read(BySheet, study.Table(libraries), Sheet(libraries));

        Assert.Null(stage.Refusal);
        Assert.Equal(["t_2"], stage.Odd);
        Assert.Contains(stage.Reader.Warnings, warning => warning.Code == "odd-sample");
        Assert.InRange(stage.Reader.Quality[5].Figures["weight"]!.Value, 0.03, 0.1);
        Assert.InRange(NullScatter(stage), 0.85, 1.15);
    }

    [Theory]
    [InlineData(2, "groups seem to be swapped", "cb_1", "cb_2", "tb_1", "tb_2")]
    [InlineData(1, "label were swapped", "cb_1", "tb_1")]
    public void Labels_of_a_later_round_are_checked_against_the_earlier_ones(
        int swaps,
        string words,
        params string[] odd
    )
    {
        var first = Read(ByName, study.Table(Library.Groups(2, 2)));
        var columns = study.Columns(Library.Groups(2, 2, "b"));
        Assert.Null(first.Next(Table(columns)).Refusal);

        for (var at = 0; at < swaps; at++)
        {
            (columns[at].Values, columns[at + 2].Values) = (columns[at + 2].Values, columns[at].Values);
        }

        AssertNames(first.Next(Table(columns)), words, odd);
    }

    [Theory]
    [InlineData("logged", "as if logged")]
    [InlineData("slipped", "beside their own ids")]
    [InlineData("failed", "shallow", "tb_1")]
    public void A_later_round_of_one_pair_is_checked_too(string fault, string words, params string[] odd)
    {
        var round = Library.Groups(1, 1, "b");
        var columns = study.Columns(round[0], round[1] with { Depth = fault == "failed" ? 0.005 : 1 });
        columns = fault switch
        {
            "logged" => Logs(columns),
            "slipped" => [.. columns.Select(column => (column.Name, (double[])[.. column.Values[1..], 7]))],
            _ => columns,
        };

        AssertNames(Read(ByName, study.Table(Library.Groups(2, 2))).Next(Table(columns)), words, odd);
    }

    [Fact]
    public void Lanes_need_a_subject_in_a_sheet_and_its_column_of_samples_may_be_that()
    {
        Library[] lanes =
        [
            .. from each in Library.Groups(3, 3)
            from lane in (int[])[1, 2]
            select each with
            {
                Name = $"{each.Name}_L00{lane}",
                Noise = 0.1,
            },
        ];
        var table = study.Table(lanes);
        var sheet = Sheet(lanes);
        AssertNames(
            Read(BySheet, table, sheet.Replace("subject", "note", StringComparison.Ordinal)),
            "lanes",
            [.. lanes.Select(each => each.Name)]
        );

        var byRun = sheet.Replace("sample,group,subject", "run,group,sample", StringComparison.Ordinal);
        Assert.Equal(Read(BySheet, table, sheet).Flat, Read(BySheet, table, byRun).Flat);
    }

    [Fact]
    public void Pairs_must_follow_the_names_or_be_in_the_sheet()
    {
        var paired = new CountStudy(2000, seed: 3, subjectSd: 0.7);
        var pairs = Library.Pairs(4);
        var columns = paired.Columns(pairs);
        Assert.Null(Read(ByName, Table(columns)).Refusal);
        Assert.Null(Read(ByName + """, "exclude": ["c_2"]""", Table(columns)).Refusal);

        var withoutSubjects = Sheet([.. pairs.Select(each => each with { Subject = "" })]);
        Assert.Contains(
            "the sheet does not give",
            Read(BySheet, Table(columns), withoutSubjects).Refusal!.Message,
            StringComparison.Ordinal
        );

        var asTerm = Sheet(pairs)
            .Replace("subject", "line", StringComparison.Ordinal)
            .Replace(",one,", "x,one,", StringComparison.Ordinal);
        Assert.Null(Read(BySheet + """, "adjustFor": ["line"]""", Table(columns), asTerm).Refusal);

        (columns[4].Name, columns[5].Name) = (columns[5].Name, columns[4].Name);
        AssertNames(Read(ByName, Table(columns)), "sample sheet", "c_1", "c_2", "t_1", "t_2");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Technical_replicates_that_nothing_declares_are_refused(bool asLogs)
    {
        Library[] twice =
        [
            .. Library
                .Groups(3, 3)
                .SelectMany(each =>
                    (Library[])[each with { Depth = 8 }, each with { Name = each.Name + "b", Depth = 8 }]
                ),
        ];
        var columns = asLogs ? Logs(study.Columns(twice)) : study.Columns(twice);

        AssertNames(Read(ByName, Table(columns)), "technical replicates", [.. twice.Select(each => each.Name)]);
        Assert.Null(Read(BySheet, Table(columns), Sheet(twice)).Refusal);
    }

    [Fact]
    public void Values_that_are_logged_twice_are_refused()
    {
        var logs = Logs(study.Columns([.. Library.Groups(4, 4).Select(each => each with { Depth = 1000 })]));
        Assert.Null(Read(ByName, Table(logs)).Refusal);

        AssertNames(Read(ByName + """, "log": true""", Table(logs)), "logs already");
        AssertNames(Read(ByName, Table(Logs(logs))), "logged twice");
    }

    [Theory]
    [InlineData(true, "the mean of their row")]
    [InlineData(false, "one number")]
    public void Gaps_that_were_filled_in_are_refused(bool withMeans, string words)
    {
        var logs = Logs(study.Columns([.. Library.Groups(4, 4).Select(each => each with { Depth = 100 })]));
        for (var gene = 1; gene < 2000; gene += 10)
        {
            logs[5].Values[gene] = withMeans
                ? Math.Round(logs.Where((_, at) => at != 5).Average(column => column.Values[gene]), 4)
                : 7.25;
        }

        AssertNames(Read(ByName, Table(logs)), words, "t_2");
    }

    [Theory]
    [InlineData("ENSG{0}.2", "another version")]
    [InlineData("SYMBOL{0}", "other ids")]
    public void Files_whose_ids_differ_are_refused(string otherId, string words)
    {
        string File(Library library) =>
            string.Join(
                '\n',
                study
                    .Counts(library)
                    .Select(
                        (count, gene) =>
                            $"{string.Format(null, library.IsTreated && gene % 3 == 0 ? otherId : "ENSG{0}.1", gene)},{count}"
                    )
                    .Prepend($"gene,{library.Name}")
            );
        var refusal = Read(ByName, [.. Library.Groups(1, 1).Select(File)]).Refusal!;

        Assert.Equal("mixed-ids", refusal.Code);
        Assert.Contains(words, refusal.Message, StringComparison.Ordinal);
    }

    private static (string Name, double[] Values)[] Logs((string Name, double[] Values)[] columns) =>
        Array.ConvertAll(columns, column =>
            (column.Name, Array.ConvertAll(column.Values, value => Math.Round(Math.Log2(value + 1), 4)))
        );

    private static void AssertNames(SampleStage stage, string words, params string[] odd)
    {
        Assert.Equal("odd-sample", stage.Refusal?.Code);
        Assert.Contains(words, stage.Refusal!.Message, StringComparison.Ordinal);
        Assert.Equal(odd, stage.Odd);
        Assert.All(stage.Reader.Quality, row =>
            Assert.Equal(
                odd.Contains(row.Name),
                stage.Refusal.Message.Contains($"'{row.Name}'", StringComparison.Ordinal)
            )
        );
    }
}
