namespace SmartFunctions.Core;

/// <summary>
/// Every concern that is raised about a stage passes here, and becomes a refusal, a warning or nothing.
/// </summary>
/// <param name="Accepted">The setting <c>accept</c>.</param>
/// <param name="IsForced">Whether the sender said to go on, whatever is found.</param>
/// <param name="HowToForce">How this sender can say that, or null if it cannot.</param>
internal sealed record Gate(IReadOnlyList<string>? Accepted, bool IsForced = false, string? HowToForce = null)
{
    /// <summary>The warnings with which the stage goes on. A forced refusal is one that withdraws trust.</summary>
    /// <param name="raised">What the checks found.</param>
    /// <param name="file">The file that all of it is about, if there is one. The messages name it already.</param>
    /// <exception cref="InputException">Something is refused.</exception>
    public Warning[] Pass(IEnumerable<Warning> raised, string? file = null) =>
        [.. raised.Where(warning => !Accepts(warning.Code)).Select(warning => Pass(warning, file))];

    /// <summary>Whether the settings have settled this refusal.</summary>
    public bool Accepts(string code) => Accepted?.Contains(code) == true;

    private Warning Pass(Warning warning, string? file)
    {
        if (Concern.Of(warning.Code) is not { Consequence: Consequence.Refusal } concern)
        {
            return warning;
        }

        if (IsForced)
        {
            return Concern.ForcedStage.Raise(
                $"It was taken by force, although {warning.Message} The expected error rates cannot be trusted."
            );
        }

        var codes = concern.WhenToAccept is null ? null : string.Join(',', (Accepted ?? []).Append(concern.Code));
        var settle = codes is null ? "" : $" {concern.WhenToAccept}, set accept to {codes}.";
        var force = HowToForce is null ? "" : $" {HowToForce} goes on anyway, and the rates are then not trusted.";
        throw new InputException(warning.Message + settle + force)
        {
            File = file,
            Code = RefusalCode.LikelyMistake,
            Accept = codes,
        };
    }
}
