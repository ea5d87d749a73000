using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>A cell's highest peak, and what has been sent of it. Stored experiments depend on this layout.</summary>
/// <param name="X">The peak's place, in the first pass's pixels.</param>
/// <param name="Y">The same.</param>
/// <param name="Height">Its height in standard deviations, or zero when the cell has none.</param>
/// <param name="Flux">Its total brightness, in the image's units.</param>
/// <param name="Sent">What the cell's values so far add up to.</param>
internal record struct SkyCell(float X, float Y, float Height, float Flux, Knowledge Sent);

/// <summary>All passes so far, filtered and added up, and each cell's peak in them.</summary>
/// <param name="Field">The field.</param>
/// <param name="Law">The law of the peaks of noise under the filter.</param>
/// <param name="Unit">The model pass's typical error, in which the sums count.</param>
/// <param name="Scores">
/// The sum of the filter's scores. A field of several bands keeps it in state files instead.
/// </param>
/// <param name="Information">The sum of its information, likewise.</param>
/// <param name="Cells">The cells.</param>
internal sealed record SourceStack(
    ImageMemory Field,
    PeakLaw Law,
    double Unit,
    float[] Scores,
    float[] Information,
    SkyCell[] Cells
)
{
    public static SourceStack? Read(ReadOnlyMemory<byte> bytes)
    {
        if (bytes.IsEmpty)
        {
            return null;
        }

        var file = new Unpacker(bytes, "the stack of passes");
        var field = file.Json<ImageMemory>();
        return new(
            field,
            file.Json<PeakLaw>(),
            file.Array<double>()[0],
            file.Array<float>(),
            file.Array<float>(),
            file.Array<SkyCell>()
        );
    }

    public ReadOnlyMemory<byte> ToBytes() =>
        new Packer().AddJson(Field).AddJson(Law).Add([Unit]).Add(Scores).Add(Information).Add(Cells).Finish();
}
