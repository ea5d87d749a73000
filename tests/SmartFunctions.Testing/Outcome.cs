namespace SmartFunctions.Testing;

/// <summary>How a command ended.</summary>
internal sealed record Outcome(int Code, string Output, string Messages)
{
    /// <summary>The output of a command that must have succeeded.</summary>
    public string Succeeded() =>
        Code == 0 ? Output : throw new InvalidOperationException($"Exit code {Code}:\n{Output}\n{Messages}");

    /// <summary>The messages of a command that must have refused its input.</summary>
    public string Refused() =>
        Code == 2 ? Messages : throw new InvalidOperationException($"Exit code {Code}, not 2:\n{Output}\n{Messages}");
}
