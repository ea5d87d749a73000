using SmartFunctions.Experiments.State;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>What <c>smart replay</c> made of a trial's screen: its real rates, and its values per unit.</summary>
internal sealed record Replayed(double Fpr, double Mdr, double Cost, Manifest Manifest)
{
    public static async Task<Replayed> OfAsync(Workspace work, string name, Trial trial, params string[] flags)
    {
        var table = work.Write($"{name}.csv", trial.Table);
        (await SmartAsync(["replay", table, "--out", work.At(name), .. flags])).Succeeded();
        var manifest = await ManifestAsync(work.At(name));
        var (fpr, mdr) = trial.Errors(Result.Parse(await ResultsAsync(work.At(name))));
        return new(fpr, mdr, (double)manifest.Measurements / trial.Sizes.Length, manifest);
    }

    public bool Warns(string code) => Array.Exists(Manifest.Warnings, warning => warning.Code == code);

    public override string ToString() => $"FPR {Fpr:F3}, MDR {Mdr:F3}, {Cost:F2} values per unit";
}
