using System.Text.Json.Serialization;

namespace SmartFunctions.Core;

/// <summary>Settings or measurements cannot be used. The message names the cause, and nothing has changed.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the exception.</summary>
    /// <param name="message">The cause, in words for the person who supplied the input.</param>
    /// <param name="innerException">The error that revealed it, if any.</param>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    /// <summary>Whether the input is well formed and looks like a mistake, so that force would take it.</summary>
    public bool IsLikelyMistake => Code is RefusalCode.LikelyMistake or RefusalCode.ThinStage;

    /// <summary>The input file at fault, when it is a single one.</summary>
    internal string? File { get; init; }

    /// <summary>The value of the setting <c>accept</c> that would settle it, if one would.</summary>
    internal string? Accept { get; init; }

    /// <summary>The kind of fault, when some caller treats it specially.</summary>
    internal RefusalCode? Code { get; init; }

    /// <summary>Joins the lines of a message with spaces.</summary>
    internal static InputException Of(params FormattableString[] lines) =>
        new(string.Join(' ', lines.Select(FormattableString.Invariant)));

    internal static InputException Conflict(string cause) => new(cause) { Code = RefusalCode.Conflict };

    internal static InputException InFile(
        string file,
        string cause,
        Exception? inner = null,
        RefusalCode? code = null
    ) => new($"{file}: {cause}", inner) { File = file, Code = code };
}

/// <summary>The faults that programs need to tell apart, without reading a message.</summary>
internal enum RefusalCode
{
    /// <summary>Every file was delivered before, so nothing is wrong and nothing is new.</summary>
    [JsonStringEnumMemberName("duplicate-file")]
    DuplicateFile,

    /// <summary>A column that should hold numbers holds something else.</summary>
    [JsonStringEnumMemberName("not-a-number")]
    NotANumber,

    /// <summary>The stage is well formed, and looks like a mistake. It can be forced.</summary>
    [JsonStringEnumMemberName("likely-mistake")]
    LikelyMistake,

    /// <summary>The file came after its stage had closed.</summary>
    [JsonStringEnumMemberName("late-file")]
    LateFile,

    /// <summary>Too few of the active units have a value. More files or force will close the stage.</summary>
    [JsonStringEnumMemberName("thin-stage")]
    ThinStage,

    /// <summary>The files do not have the number of rows that the close request gives.</summary>
    [JsonStringEnumMemberName("rows-differ")]
    RowsDiffer,

    /// <summary>They have fewer, and the request names no files, so the rest may be on their way.</summary>
    [JsonStringEnumMemberName("rows-to-come")]
    RowsToCome,

    /// <summary>The request is sound, but the stage is not in a state to take it.</summary>
    [JsonStringEnumMemberName("conflict")]
    Conflict,
}
