using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Protocol;

/// <summary>The API's fixed names, and those that users choose. None of theirs can leave its blob prefix.</summary>
internal static partial class Names
{
    public const string Prefix = "api";

    /// <summary>
    /// All routes are served under this too, for an experiment's own keys. The Functions host admits only its own keys
    /// to the others.
    /// </summary>
    public const string KeyedPrefix = "keyed";

    public const string ExperimentsPath = "experiments";
    public const string PagePath = "ui";
    public const string KeyHeader = "x-functions-key";

    /// <summary>How the experiments of <c>smart check</c> begin.</summary>
    public const string CheckPrefix = "smart-check-";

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
