using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Http;

/// <summary>How files were read, or would be.</summary>
internal static class AccountHandlers
{
    /// <summary>Files to inspect are held in memory, and are stored nowhere.</summary>
    public const long MostBytes = 30_000_000;

    /// <summary>Room for the form's own headers.</summary>
    private const long Envelope = 1_000_000;

    public static async Task InspectAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var files = await FormFilesAsync(call);
        var account = await Inspection.RunAsync(experiment, [.. files.Keys], file =>
            file.AsInput(() => new MemoryStream(files[file]))
        );
        await call.SendJsonAsync(account);
    }

    public static async Task GetAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var account =
            call.Stage > experiment.Manifest.ClosedStages
                ? await Inspection.RunAsync(
                    experiment,
                    await StageHandlers.OpenFilesAsync(call, experiment),
                    call.Storage.Opener(call.Id)
                )
                : await experiment.AccountAsync(call.Stage);
        await call.SendJsonAsync(
            account ?? throw ApiCall.Refuse(404, $"stage {call.Stage} was closed by a release that kept no account.")
        );
    }

    private static async Task<OrderedDictionary<StoredFile, byte[]>> FormFilesAsync(ApiCall call)
    {
        const string Form = "send the files as multipart/form-data, each with its file name.";
        var boundary = MediaTypeHeaderValue.TryParse(call.Request.ContentType, out var type)
            ? HeaderUtilities.RemoveQuotes(type.Boundary).Value
            : null;
        var body = call.Body(MostBytes + Envelope, "Upload the files to the stage, and ask for its account.");
        var reader = new MultipartReader(
            string.IsNullOrEmpty(boundary) ? throw new InputException(Form) : boundary,
            body
        );
        var files = new OrderedDictionary<StoredFile, byte[]>();
        try
        {
            while (await reader.ReadNextSectionAsync() is { } section)
            {
                using var bytes = new MemoryStream();
                await section.Body.CopyToAsync(bytes);
                var name = Uri.UnescapeDataString(section.AsFileSection()?.FileName ?? throw new InputException(Form));
                files[new(name, bytes.Length, $"{files.Count}", default)] = bytes.ToArray();
            }
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or (IOException and not Microsoft.AspNetCore.Http.BadHttpRequestException)
            )
        {
            throw new InputException($"the body is damaged: {Form}", error);
        }

        return files.Count > 0 ? files : throw new InputException(Form);
    }
}
