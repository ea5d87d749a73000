using System.Runtime.InteropServices;
using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Units;

/// <summary>Why a unit is no longer asked for, although it is not decided.</summary>
internal enum Leave : byte
{
    [JsonStringEnumMemberName("none")]
    None,

    /// <summary>The user retired it, for good.</summary>
    [JsonStringEnumMemberName("retired")]
    Retired,

    /// <summary>Its values stopped coming. The next one brings it back.</summary>
    [JsonStringEnumMemberName("lapsed")]
    Lapsed,
}

/// <summary>
/// What has happened to a unit, apart from its values. Every unit of a rolling screen has one, and so has any other
/// that was retired, or got rows after its decision. Stages count from 1, and 0 stands for "never". Stored experiments
/// depend on this layout.
/// </summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal record struct Life
{
    /// <summary>The stage that brought its first row.</summary>
    [JsonPropertyName("joined")]
    public ushort Joined { get; set; }

    /// <summary>The first stage on its clock, which starts again when it is reopened.</summary>
    [JsonPropertyName("opened")]
    public ushort Opened { get; set; }

    /// <summary>The last stage that gave it a value, or did not ask for one.</summary>
    [JsonPropertyName("seen")]
    public ushort Seen { get; set; }

    [JsonPropertyName("decided")]
    public ushort Decided { get; set; }

    /// <summary>The last stage whose rows contradicted a decision on it.</summary>
    [JsonPropertyName("contradicted")]
    public ushort Contradicted { get; set; }

    /// <summary>That decision.</summary>
    [JsonPropertyName("was")]
    public Decision Was { get; set; }

    [JsonPropertyName("leave")]
    public Leave Leave { get; set; }

    /// <summary>Its first values, from before it was reopened. They no longer count.</summary>
    [JsonPropertyName("skipped")]
    public int Skipped { get; set; }

    /// <summary>Its last values, which came after its decision.</summary>
    [JsonPropertyName("later")]
    public int Later { get; set; }
}
