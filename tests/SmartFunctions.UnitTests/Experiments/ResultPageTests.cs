using System.IO.Hashing;
using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;
using SmartFunctions.Studies.Samples;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Finding one's way in the results: filters, labels, workbooks and the paragraph of methods.</summary>
public sealed class ResultPageTests : IDisposable
{
    private static readonly string[] Series = ["=SUM(A1)", "kinase, type 2", "", "7"];

    private readonly Workspace work = new();

    [Fact]
    public async Task A_page_is_that_part_of_all_the_results_filtered_and_sorted()
    {
        var folder = await work.InitAsync("""{"noise": "gaussian", "shards": 3}""");
        await work.CarryAsync(folder, Lab(5000), stages: 2);
        var all = Result.Parse(await ResultsAsync(folder));

        var nulls = await PageAsync(
            folder,
            "decision=null",
            "search=7",
            "above=0",
            "sort=effect",
            "descending=true",
            "skip=30"
        );
        var everything = await PageAsync(folder);

        var expected = all.Where(row => row is { Decision: "null", Effect: >= 0 } && row.Unit.Contains('7')).ToArray();
        Assert.Equal(expected.Length, nulls.Matching);
        Assert.Equal(
            expected.OrderByDescending(row => row.Effect).Skip(30).Take(25).Select(row => row.Unit),
            nulls.Rows.Select(row => row[0])
        );
        Assert.InRange(everything.Points.Length, 2000, 3000);
        Assert.Empty(
            all.Where(row => row.Decision == "signal")
                .Select(row => row.Unit)
                .Except(everything.Points.Select(point => point.Unit))
        );
        var refusal = await Assert.ThrowsAsync<InputException>(() => PageAsync(folder, "sort=size"));
        Assert.Contains("no column 'size'", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("results.csv")]
    [InlineData("results.parquet")]
    [InlineData("results.xlsx")]
    public async Task Results_carry_the_covariates_as_they_were_sent(string name)
    {
        var folder = await work.InitAsync(
            """{"noise": "gaussian", "shards": 2, "columns": {"covariates": ["series", "stage"]}}"""
        );
        long[] units = [.. Enumerable.Range(0, 600).Select(unit => 9_007_199_254_740_993L + unit)];
        Column[] first =
        [
            new("unit", units),
            new("value", units.Select((_, at) => SampleInputs.Biased(at, 1)).ToArray()),
            new("series", Array.ConvertAll(units, unit => Series[unit % 4])),
            new("stage", Array.ConvertAll(units, unit => unit % 100 / 8.0)),
        ];
        (await work.StageAsync(folder, first)).Succeeded();
        (
            await work.StageAsync(
                folder,
                [first[0], new("value", units.Select((_, at) => SampleInputs.Biased(at, 2)).ToArray())]
            )
        ).Succeeded();
        (await SmartAsync("clean", folder, "--keep", "0", "--yes")).Succeeded();

        (await SmartAsync("results", folder, "--out", work.At(name))).Succeeded();

        using var table = Table.Open(InputFile.Local(work.At(name)), "unit");
        var rows = table
            .Read([0, table.Find("series")], [table.Find("covariate_stage")])
            .SelectMany(batch => batch.Ids[0].Keys.Zip(batch.Ids[1].Names(), batch.Numbers[0]));
        Assert.Equal(units.Select(unit => (unit, Series[unit % 4], unit % 100 / 8.0)), rows.Order());
    }

    [Theory]
    [InlineData("")]
    [InlineData(""", "minDifference": 0.2""")]
    public async Task Each_value_of_a_compound_has_its_own_well_and_reading(string more)
    {
        var folder = await work.InitAsync(
            $$"""{ {{SampleInputs.Settings("plates")}}, "noise": "gaussian" {{more}} }"""
        );
        var lab = new PlateSample(plates: 2, pi: 0.04, seed: 1);
        var first = lab.Read(lab.Library(), 1);
        (await work.StageAsync(folder, first)).Succeeded();
        var active = (await ActiveAsync(folder))!.Names();
        var second = lab.Read([.. active, active[0], active[0]], 2);
        (await work.StageAsync(folder, second)).Succeeded();

        var found = await Explanation.OfAsync(await new FolderExperiment(folder).OpenAsync(), active[0]);

        var sent = ((Column[][])[first, second]).SelectMany(table =>
            Enumerable
                .Range(0, table[0].Count)
                .Select(row => Array.ConvertAll(table, column => $"{column.Values.GetValue(row)}"))
                .Where(row => row[3] == active[0])
                .OrderBy(row => (row[0], double.Parse(row[4], null)))
        );
        Assert.Equal(
            sent.Select(row => $"{row[0]} {row[1]} {row[4]}"),
            found
                .Values.OrderBy(value => (value.Plate, value.Value))
                .Select(value => $"{value.Plate} {value.Well} {value.Reading}")
        );
        var row = (await PageAsync(folder, $"search={active[0]}")).Rows.Single();
        Assert.Equal(sent.First()[..2], row[^2..]);
    }

    [Fact]
    public async Task The_methods_name_the_settings_the_version_and_the_checksums()
    {
        var folder = await work.InitAsync("""{"noise": "gaussian", "alpha": 0.1}""");
        var bytes = await Lab(1000)(1, null);
        (await SmartAsync("stage", folder, work.Write("day 1.parquet", bytes))).Succeeded();

        var methods = (await Report.GatherAsync(await new FolderExperiment(folder).OpenAsync())).Methods;

        var version = (await SmartAsync("--version")).Succeeded().Split('+')[0].Trim();
        var checksum = Convert.ToHexStringLower(XxHash128.Hash(bytes.Span));
        Assert.Matches(
            $@"SmartFunctions {version},.* under 10% .*alpha 0\.1;.*day 1\.parquet \(stage 1\) {checksum}\.",
            methods
        );
    }

    [Theory]
    [InlineData("input=values", "unit,value\na,1")]
    [InlineData("input=values columns.unit=gene columns.value=score", "gene,length,score\na,900,1.5\nb,1200,2.5")]
    [InlineData("input=values columns.unit=gene", "gene,score,weight\na,1,1.5\nb,3,2.5")]
    [InlineData("input=plates", "Plate,Well,Raw,Ratio\n1,A01,5,2")]
    [InlineData("input=plates", "Reader 5\n\n,1,2,3,4,5,6\nA,1,2,3,4,5,6\nB,1,2,3,4,5,6\nC,1,2,3,4,5,6\nD,1,2,3,4,5,6")]
    [InlineData("input=samples control=WT_* treated=KO_*", "gene,Length,KO_1,KO_2,WT_1,WT_2\na,900,1,2,3,4")]
    [InlineData("input=ab-cumulative", "metric,variant,users,mean,variance\nm,control,10,1,1")]
    public void A_first_file_suggests_its_kind_and_columns(string expected, string text)
    {
        var proposed = Kinds.Propose(new([InputFile.Of("first.csv", Encoding.UTF8.GetBytes(text))])).ToTexts();
        Assert.Equal(expected, string.Join(' ', proposed.Select(setting => $"{setting.Key}={setting.Value}")));
    }

    public void Dispose() => work.Dispose();

    private static async Task<ResultPage> PageAsync(string folder, params string[] query)
    {
        var given = new SettingValues(query.Select(pair => (pair.Split('=')[0], (string?)pair.Split('=')[1])));
        return await ResultPage.OfAsync(await new FolderExperiment(folder).OpenAsync(), ResultQuery.Of(given));
    }
}
