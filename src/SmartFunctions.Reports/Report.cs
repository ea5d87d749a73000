using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Reports;

/// <summary>A unit's log10 odds of being a signal after each of its measurements, under the latest model.</summary>
internal sealed record EvidencePath(string Id, Decision Decision, float[] Odds)
{
    /// <summary>A chart shows no more measurements than this, and no larger log odds.</summary>
    private const int MostValues = 60;

    private const double MostOdds = 8;

    public static EvidencePath Of(Example unit, ScoreTable table)
    {
        var histories = unit.Histories();
        float After(int count) =>
            (float)
                Math.Clamp(
                    -table.ChancesOf(histories.SeriesOf(0).First(count)).NullLogOdds / Math.Log(10),
                    -MostOdds,
                    MostOdds
                );
        return new(
            unit.Id,
            unit.Decision,
            [.. Enumerable.Range(0, Math.Min(histories.SeriesOf(0).Count, MostValues) + 1).Select(After)]
        );
    }
}

/// <summary>A <see cref="CovariateWorth"/>, by name.</summary>
internal sealed record CovariateBar(string Name, CovariateRole Role, double Gain, double Ratio);

/// <summary>A closed stage.</summary>
internal sealed record ReportStage(int Stage, long Measurements, UnitCounts Counts, ErrorRates Expected);

/// <summary>All that the report's script draws. Its size does not depend on the number of units.</summary>
internal sealed record ReportData(Manifest Manifest, double Alpha, double Gamma, string Method)
{
    /// <summary>The settings that bear on the results, by key. The webhook's address may hold a secret.</summary>
    public string[][] Settings { get; set; } = [];

    /// <summary>What effects are counted in, where the input says so.</summary>
    public string? EffectUnit { get; init; }

    public string? Methods { get; init; }

    /// <summary>What an open audit asks for, or what a closed one has measured.</summary>
    public string? Audit { get; init; }

    public ReportStage[] Stages { get; set; } = [];

    public ReportUnit[] Signals { get; set; } = [];

    public ReportUnit[] Active { get; set; } = [];

    public EvidencePath[] Paths { get; set; } = [];

    public int? FixedRepeats { get; init; }

    public ModelFit? Fit { get; init; }

    public CheckChart[] Checks { get; set; } = [];

    public ScaleShare[] Scales { get; set; } = [];

    public CovariateBar[] Covariates { get; set; } = [];

    public ReportSection[] Sections { get; set; } = [];

    public ShownAccount[] Accounts { get; set; } = [];
}

/// <summary>An experiment's <c>report.html</c>.</summary>
internal static class Report
{
    private const int PathsPerDecision = 60;

    public static async Task WriteAsync(Experiment experiment) =>
        await experiment.Store.WriteAsync(Layout.Report, await RenderAsync(experiment));

    /// <summary>Writes the report, or returns why it could not. No fault in a report may stop an experiment.</summary>
    public static async Task<string?> TryWriteAsync(Experiment experiment)
    {
        try
        {
            await WriteAsync(experiment);
            return null;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return error.Message.Split('\n')[0];
        }
    }

    public static async Task<byte[]> RenderAsync(Experiment experiment) =>
        Page.Build($"{experiment.Id} · SmartFunctions report", "report", await GatherAsync(experiment));

    public static async Task<ReportData> GatherAsync(Experiment experiment)
    {
        var settings = experiment.Settings.Screen;
        var method =
            settings.Method == Method.Adaptive
                ? $"adaptive, {SettingValues.NameOf(settings.Noise)} noise"
                : settings.Method.ToString();
        var manifest = (await Journal.ReadAsync(experiment)).Describe(experiment) with { Status = null };
        var data = new ReportData(manifest, settings.Alpha, settings.Gamma, method.ToLowerInvariant())
        {
            Settings = Shown(experiment.Settings),
        };
        var progress = await experiment.ProgressAsync();
        if (progress.Screen is not { Model: { } model, Scale: { } scale })
        {
            return data;
        }

        var digest = await experiment.DigestAsync();
        var input = await experiment.InputAsync();
        var table = new ScoreTable(model, scale);
        var examples = digest.Examples.ToLookup(example => example.Decision);
        return data with
        {
            EffectUnit = input.EffectUnit is [_, ..] named ? named : null,
            Methods = Reports.Methods.Of(experiment.Settings, input, manifest, progress.History, data.Settings),
            Audit = manifest switch
            {
                { AuditPlan: { } plan, Audit: { } audit } =>
                    $"It asked for fresh values, {AuditText.Sample(plan)}. They show {AuditText.Of(audit)}.",
                { AuditPlan: { } plan } => AuditText.Of(plan),
                _ => null,
            },
            Stages = Array.ConvertAll(progress.Screened(), stage => new ReportStage(
                stage.Stage,
                stage.Rows.Used,
                stage.Counts,
                stage.Expected
            )),
            Accounts = await ShownAccount.OfAsync(experiment.Store, progress.History),
            Signals = Describe([.. examples[Decision.Signal]], progress.Screen, input),
            Active = Describe([.. examples[Decision.Active]], progress.Screen, input),
            Paths =
            [
                .. examples
                    .SelectMany(group => group.Where((_, at) => at % (1 + (group.Count() / PathsPerDecision)) == 0))
                    .Select(unit => EvidencePath.Of(unit, table)),
            ],
            FixedRepeats = model.SignalsEvident ? FixedDesign.Repeats(model, settings.Alpha, settings.Gamma) : null,
            Fit = digest.FirstStage is { } first ? ModelFit.Of(first, model, scale) : null,
            Checks = Array.ConvertAll(progress.Screen.Checks ?? [], CheckChart.Of),
            Scales = ScaleShare.Of(model),
            Covariates = Array.ConvertAll(progress.Screen.Covariates ?? [], worth => new CovariateBar(
                experiment.Settings.Input.Get(CommonSettings.Covariates)![worth.Covariate],
                worth.Role,
                worth.Gain,
                worth.Ratio
            )),
            Sections = await input.SectionsAsync(StoredUnits.SourceOf(experiment)),
        };
    }

    /// <summary>The main settings, and every other that is not at its default.</summary>
    private static string[][] Shown(ExperimentSettings settings)
    {
        string[] always = ["alpha", "gamma", "method", "noise", "direction", "minEffect", "maxStages", "input"];
        var shown = settings.Shown;
        return
        [
            .. from setting in ExperimentSettings.Of(settings.Kind)
            let text = shown.Text(setting.Key)
            where text is not null && (always.Contains(setting.Key) || text != setting.Default)
            select (string[])[setting.Key, text],
        ];
    }

    private static ReportUnit[] Describe(Example[] units, ScreenState state, Input input)
    {
        var describer = new Describer(state);
        input.Restore(Ids.Of(units.Select(unit => unit.Id)));

        // A thousand long ids would outweigh the rest of the report.
        var room = 1 << 20;
        return
        [
            .. units
                .TakeWhile(unit => (room -= 6 * unit.Id.Length) > 0)
                .Select(unit => ReportUnit.Of(unit, state.Place(unit.Histories()), describer, input)),
        ];
    }
}
