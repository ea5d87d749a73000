using System.Text.Json.Nodes;
using SmartFunctions.Experiments.State;
using SmartFunctions.Inputs;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>How the rows of quality are shown, with passes for their kind.</summary>
public sealed class QualityTests : IDisposable
{
    private static readonly StarField Sound = new() { Brightness = 0.5 };

    private readonly Workspace work = new();

    [Fact]
    public async Task The_rows_and_their_summary_follow_the_stages_and_an_undo()
    {
        var experiment = await work.InitAsync("""{"input": "fits"}""");
        Assert.Empty(await RowsAsync(experiment));
        (await Workspace.SmartAsync("stage", experiment, Pass(1, Sound))).Succeeded();
        (await Workspace.SmartAsync("stage", experiment, Pass(2, Sound with { Scale = 2 }))).Succeeded();

        var rows = await RowsAsync(experiment);
        Assert.Equal(
            [("pass1.fits", 1, false), ("pass2.fits", 2, true)],
            rows.Select(row => ((string)row!["name"]!, (int)row["stage"]!, (bool)row["odd"]!))
        );
        Assert.Equal(2, (double)rows[1]!["scale"]!, 0.15);
        Assert.True(rows[0]!.AsObject().ContainsKey("reason"));
        foreach (var verb in (string[])["quality", "status"])
        {
            var shown = (await Workspace.SmartAsync(verb, experiment)).Succeeded();
            Assert.Contains("Odd in stage 2: 'pass2.fits': its exposure", shown, StringComparison.Ordinal);
        }

        (await Workspace.SmartAsync("undo", experiment, "--yes")).Succeeded();
        Assert.Single(await RowsAsync(experiment));
        Assert.True((await Workspace.ManifestAsync(experiment)).Quality is { Compared: 1, OddCount: 0 });
    }

    [Fact]
    public async Task Refused_files_show_their_rows_and_go_in_once_the_odd_one_is_excluded()
    {
        var experiment = await work.InitAsync("""{"input": "fits", "detect": "sources"}""");
        string[] files = [Pass(1, Sound), Pass(2, Sound with { IsMirrored = true }), Pass(3, Sound)];

        var refusal = (await Workspace.SmartAsync(["stage", experiment, .. files])).Refused();
        Assert.Contains("set exclude to 'pass2.fits'", refusal, StringComparison.Ordinal);
        Assert.Equal([false, true, false], (await RowsAsync(experiment, files)).Select(row => (bool)row!["odd"]!));

        (await Workspace.SmartAsync("amend", experiment, "--exclude", "pass2.fits")).Succeeded();
        (await Workspace.SmartAsync(["stage", experiment, .. files])).Succeeded();
        Assert.Equal(2, (await RowsAsync(experiment)).Count);
    }

    [Fact]
    public async Task Excluding_says_what_a_closed_stage_keeps_and_which_pattern_matches_nothing()
    {
        var experiment = await work.InitAsync("""{"input": "fits"}""");
        (await Workspace.SmartAsync("stage", experiment, Pass(1, Sound))).Succeeded();

        var said = (await Workspace.SmartAsync("amend", experiment, "--exclude", "pass1,typo*")).Messages;

        Assert.All(["'pass1.fits' in stage 1", "'smart undo' until stage 1 is open", "matches 'typo*'"], words =>
            Assert.Contains(words, said, StringComparison.Ordinal)
        );
        Assert.Equal(1, (await Workspace.ManifestAsync(experiment)).Quality!.Compared);
    }

    [Fact]
    public void The_summary_counts_all_and_names_few()
    {
        QualityRow[] rows = [.. Enumerable.Repeat(new QualityRow("a", []) { Reason = new('x', 5000) }, 500)];

        var summary = QualitySummary.After(QualitySummary.After(null, 1, rows), 2, rows)!;

        Assert.Equal((1000, 1000), (summary.Compared, summary.OddCount));
        Assert.InRange(summary.Odd.Sum(odd => odd.Reason.Length), 1, 10_000);
    }

    public void Dispose() => work.Dispose();

    private static async Task<JsonArray> RowsAsync(string experiment, params string[] files) =>
        JsonNode
            .Parse((await Workspace.SmartAsync(["quality", experiment, .. files, "--json"])).Succeeded())!
            .AsArray();

    private string Pass(int pass, StarField field) => work.Write($"pass{pass}.fits", field.Bytes(pass));
}
