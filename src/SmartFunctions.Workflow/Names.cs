using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Workflow;

/// <summary>The names that users choose and that become blob paths. None can leave its prefix.</summary>
internal static partial class Names
{
    public static bool IsExperiment(string id) => ExperimentId().IsMatch(id);

    public static string Experiment(string id) =>
        IsExperiment(id)
            ? id
            : throw new InputException(
                $"{Table.Quote(id)} is not an experiment id. Use up to 63 letters, digits, '-', '_' and single '.', starting with a letter or digit."
            );

    public static string Part(string name) =>
        IsPart(name)
            ? name
            : throw new InputException(
                $"{Table.Quote(name)} is not a part name. Use up to 200 characters, without / \\ % ? # or control characters, and no '.' at the end."
            );

    public static bool IsPart(string name) => PartName().IsMatch(name);

    [GeneratedRegex(@"\A(?=.{1,63}\z)[A-Za-z0-9](\.?[A-Za-z0-9_-])*\z")]
    private static partial Regex ExperimentId();

    [GeneratedRegex(@"\A[^/\\%?#\p{Cc}]{1,200}(?<![. ])\z")]
    private static partial Regex PartName();
}
