using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Workflow.Http;

/// <summary>The files of a <c>multipart/form-data</c> body, which are held in memory and stored nowhere.</summary>
internal sealed class FormFiles
{
    private const string Form = "send the files as multipart/form-data, each with its file name.";

    /// <summary>Room for the form's own headers.</summary>
    private const long Envelope = 1_000_000;

    private readonly OrderedDictionary<StoredFile, byte[]> contents = [];

    public StoredFile[] Files => [.. contents.Keys];

    /// <summary>Those in a field named <c>settings</c>, as JSON.</summary>
    public SettingValues Settings { get; private set; } = new();

    public static async Task<FormFiles> ReadAsync(ApiCall call)
    {
        var boundary = MediaTypeHeaderValue.TryParse(call.Request.ContentType, out var type)
            ? HeaderUtilities.RemoveQuotes(type.Boundary).Value
            : null;
        var body = call.Body(
            ApiLimits.PreviewBytes + Envelope,
            "Upload the files to the stage, and ask for its account."
        );
        var reader = new MultipartReader(
            string.IsNullOrEmpty(boundary) ? throw new InputException(Form) : boundary,
            body
        );
        var form = new FormFiles();
        try
        {
            while (await reader.ReadNextSectionAsync() is { } section)
            {
                await form.AddAsync(section);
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

        return form.contents.Count > 0 ? form : throw new InputException(Form);
    }

    public InputFile Open(StoredFile file) => file.AsInput(() => new MemoryStream(contents[file]));

    private async Task AddAsync(MultipartSection section)
    {
        if (section.AsFormDataSection() is { Name: "settings" } field)
        {
            Settings = SettingsJson.Parse(await field.GetValueAsync());
            return;
        }

        using var bytes = new MemoryStream();
        await section.Body.CopyToAsync(bytes);
        var name = Uri.UnescapeDataString(section.AsFileSection()?.FileName ?? throw new InputException(Form));
        contents[new(name, bytes.Length, $"{contents.Count}", default)] = bytes.ToArray();
    }
}
