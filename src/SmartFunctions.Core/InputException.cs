namespace SmartFunctions.Core;

/// <summary>Settings or measurements cannot be used. The message names the cause, and nothing has changed.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the exception.</summary>
    /// <param name="message">The cause, in words for the person who supplied the input.</param>
    /// <param name="innerException">The error that revealed it, if any.</param>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    /// <summary>The input file at fault, when it is a single one.</summary>
    internal string? File { get; private init; }

    internal static InputException InFile(string file, string cause, Exception? inner = null) =>
        new($"{file}: {cause}", inner) { File = file };
}
