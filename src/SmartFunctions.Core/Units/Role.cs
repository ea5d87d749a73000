using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Core.Units;

/// <summary>
/// What a unit is in the screen for. Only samples are fitted, enter the ledger, and can be signals. Stored experiments
/// depend on these numbers.
/// </summary>
[Flags]
[JsonConverter(typeof(KebabCase<Role>))]
internal enum Role : byte
{
    Sample = 0,

    /// <summary>A control that is known to be null.</summary>
    Negative = 1,

    /// <summary>A control that is known to be a signal.</summary>
    Positive = 2,

    /// <summary>A unit of which stage 1 saw nothing, such as a gene without a read. It ends null at once.</summary>
    Unseen = 4,

    /// <summary>A control that would have been declared a signal, had it been a sample.</summary>
    Declared = 8,

    /// <summary>
    /// A control that the collector measures unasked, such as a plate's. It is in no count and no active set.
    /// </summary>
    Unlisted = 16,
}
