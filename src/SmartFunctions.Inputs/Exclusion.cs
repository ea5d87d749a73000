using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs;

/// <summary>The setting <c>exclude</c>: the samples, plates or passes to leave out.</summary>
internal sealed class Exclusion(string[] patterns)
{
    private readonly HashSet<string> matched = [];

    public Exclusion(InputSettings settings)
        : this(settings.Get(CommonSettings.Exclude) ?? []) { }

    /// <summary>The patterns that have matched no name that <see cref="Has"/> was asked about.</summary>
    public string[] Unmatched => [.. patterns.Except(matched)];

    public bool Has(string name) => HasAny([name]);

    /// <summary>Whether it leaves out the one that goes by these names.</summary>
    public bool HasAny(string[] names)
    {
        var matching = Array.FindAll(patterns, pattern => names.Any(name => Table.Matches(name, pattern)));
        matched.UnionWith(matching);
        return matching.Length > 0;
    }

    /// <summary>
    /// Says in a file's account which patterns left nothing out. Call it once all names have been asked about.
    /// </summary>
    public void NoteUnmatched(InputFile file)
    {
        if (Unmatched is [_, ..] unmatched)
        {
            var quoted = string.Join(", ", unmatched.Select(pattern => Table.Quote(pattern)));
            file.Account.Note($"The setting exclude has {quoted}, which matches nothing in this stage.");
        }
    }

    /// <summary>The sentence that says how to leave these out too.</summary>
    public string Remedy(IEnumerable<string> names) =>
        $"To go on without, set exclude to '{Table.Visible(string.Join(',', patterns.Union(names)))}'.";
}
