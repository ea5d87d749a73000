using SmartFunctions.Core;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs;

/// <summary>A setting that a new experiment's form asks for outright.</summary>
/// <param name="Setting">The setting.</param>
/// <param name="Hint">Words in place of its help.</param>
/// <param name="Suggestion">What the field holds at first, in place of the default.</param>
internal sealed record Question(Setting Setting, string? Hint = null, string? Suggestion = null);

/// <summary>The words in which the pages speak of a screen.</summary>
internal sealed record Words(
    string Unit = "unit",
    string Round = "round",
    string Hit = "hit",
    string Value = "measurement",
    string Effect = "effect",
    string Measure = "Measure",
    string FirstFilesNote = "",
    string LaterFilesNote = ""
);

/// <summary>
/// All that the rest of the product knows of a kind of input. It holds no state. What depends on the files that were
/// read, such as result columns, sections of the report and the methods text, comes from its <see cref="Input"/>.
/// </summary>
/// <param name="name">Its value of the setting <c>input</c>.</param>
/// <param name="label">Its name in a form.</param>
internal abstract class InputKind(string name, string label)
{
    /// <summary>A lab plans in a few rounds with repeats.</summary>
    protected static readonly Question[] LabQuestions =
    [
        new(StatisticalSettings.Direction, ""),
        new(StatisticalSettings.MaxStages, "These files are the first.", "3"),
        new(StatisticalSettings.MaxRepeats, "Doubtful units get more, clear ones fewer.", "4"),
    ];

    public string Name => name;

    public string Label => label;

    /// <summary>Its settings, besides those that every kind takes.</summary>
    public abstract Setting[] Settings { get; }

    public abstract Question[] Questions { get; }

    public virtual Words Words => new();

    /// <summary>A setting that chooses this kind when <c>input</c> is left out.</summary>
    public virtual Setting? ImpliedBy => null;

    /// <summary>The names of the files that <see cref="Input.ExportAsync(Asked)"/> may give.</summary>
    public virtual string[] Exports => [];

    /// <summary>
    /// Whether each row of a file is one value, as its sender measured it. Only then can values be counts, and can a
    /// repeated id, a row that nobody asked for or a stage unlike the last show a mistake.
    /// </summary>
    public virtual bool RowsAreValues => false;

    /// <summary>Whether stages bring controls that are no units, and that nobody asks for.</summary>
    public virtual bool BringsControls => false;

    /// <summary>Whether its reader gives units roles even without a column of them.</summary>
    public virtual bool AssignsRoles => false;

    /// <summary>Whether its results always say what their effects are counted in.</summary>
    public virtual bool NamesEffectUnit => false;

    /// <summary>
    /// Whether a stage measures whole areas, in which most units are null. Those are then not looked up, and the cost
    /// is not forecast.
    /// </summary>
    public virtual bool MeasuresAreas => false;

    /// <summary>Whether collectors follow its exports, so that these must keep their meaning once issued.</summary>
    public virtual bool ExportsAreBinding => false;

    /// <summary>The defaults that it has in place of the usual ones, given the user's settings.</summary>
    public virtual SettingValues Defaults(SettingValues given) => new();

    /// <summary>The user's settings, with any that mean something else here put in its own terms.</summary>
    public virtual SettingValues Interpret(SettingValues given) => given;

    /// <summary>Why settings that are valid one by one do not go together, or null.</summary>
    public virtual string? FaultOf(InputSettings settings) => null;

    /// <summary>Why no experiment may begin with these settings, although a stored one still opens.</summary>
    public virtual string? FaultOfNew(InputSettings settings) => null;

    /// <summary>Why a simulation of equally precise units cannot forecast the cost, or null if it can.</summary>
    public virtual string? FaultOfForecast(InputSettings settings) => null;

    /// <summary>Why its units cannot be audited, or null if its files can bring fresh values of them.</summary>
    public virtual string? FaultOfAudit(InputSettings settings) =>
        StatisticalSettings.OfAudits.All(Settings.Contains)
            ? null
            : $"input {Name} cannot be audited: its files do not bring independent repeats of chosen units.";

    /// <summary>The statistics, with what the engine must know of this kind's values.</summary>
    public virtual ScreenSettings Adapt(InputSettings settings) => settings.Screen;

    /// <summary>Whether some first files show this evidence of being its own.</summary>
    public abstract bool Recognises(FirstFiles files, Evidence evidence);

    /// <summary>The settings that those files suggest.</summary>
    public virtual SettingValues Propose(FirstFiles files) => new();

    /// <summary>The name of the file that holds its reader's memory. Null if that has none.</summary>
    public virtual string? MemoryFile(InputSettings settings) => "input.json";

    /// <summary>Creates the reader, given what <see cref="Input.Remember"/> returned after the stage before.</summary>
    public abstract Input Open(InputSettings settings, ReadOnlyMemory<byte> memory);

    /// <summary>The names by which <c>exclude</c> may refer to the sample, plate or pass that has this one.</summary>
    public virtual string[] NamesOf(string name) => [name];
}
