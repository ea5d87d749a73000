using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs;

/// <summary>The setting <c>exclude</c>: the samples, plates or passes to leave out.</summary>
internal sealed class Exclusion(InputSettings settings)
{
    private readonly string[] patterns = settings.Get(CommonSettings.Exclude) ?? [];

    public bool Has(string name) => Array.Exists(patterns, pattern => Table.Matches(name, pattern));

    /// <summary>The sentence that says how to leave these out too.</summary>
    public string Remedy(IEnumerable<string> names) =>
        $"To go on without, set exclude to '{Table.Visible(string.Join(',', patterns.Union(names)))}'.";
}
