using System.Reflection;
using System.Reflection.Emit;
using Google.Protobuf;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Extensions.DurableTask;
using Newtonsoft.Json;
using SmartFunctions.StandInHost.Protocol;

namespace SmartFunctions.StandInHost;

/// <summary>
/// The WebJobs SDK finds functions as methods with binding attributes. So, as the real host does, this emits one such
/// method for each of the worker's functions, whose body passes its arguments on to the worker.
/// </summary>
internal sealed class Proxies : ITypeLocator
{
    /// <summary>The argument through which an HTTP call gives its invocation id.</summary>
    public const string HttpArgument = "invocation";

    private const string Callback = "Invoke";

    private readonly Type emitted;

    public Proxies(Worker worker, Definition[] functions)
    {
        var type = AssemblyBuilder
            .DefineDynamicAssembly(new(nameof(Proxies)), AssemblyBuilderAccess.Run)
            .DefineDynamicModule(nameof(Proxies))
            .DefineType("Host.Functions", TypeAttributes.Public);
        var callback = type.DefineField(
            Callback,
            typeof(Func<int, object?[], Task<object?>>),
            FieldAttributes.Public | FieldAttributes.Static
        );
        foreach (var (index, function) in functions.Index())
        {
            Emit(type, callback, index, function);
        }

        emitted = type.CreateType();
        emitted
            .GetField(Callback)!
            .SetValue(null, (int index, object?[] values) => InvokeAsync(worker, functions[index], values));
    }

    public IReadOnlyList<Type> GetTypes() => [emitted];

    private static void Emit(TypeBuilder type, FieldInfo callback, int index, Definition function)
    {
        var inputs = Definitions.Inputs(function);
        var parameters = Array.ConvertAll(inputs, Parameter);
        var returns = inputs[0].Type is "orchestrationTrigger" or "activityTrigger"
            ? typeof(Task<object>)
            : typeof(Task);
        var method = type.DefineMethod(
            function.Name,
            MethodAttributes.Public | MethodAttributes.Static,
            returns,
            Array.ConvertAll(parameters, parameter => parameter.Type)
        );
        var code = method.GetILGenerator();
        code.Emit(OpCodes.Ldsfld, callback);
        code.Emit(OpCodes.Ldc_I4, index);
        code.Emit(OpCodes.Ldc_I4, inputs.Length);
        code.Emit(OpCodes.Newarr, typeof(object));
        foreach (var (at, (_, attribute)) in parameters.Index())
        {
            var parameter = method.DefineParameter(
                at + 1,
                ParameterAttributes.None,
                attribute is null ? HttpArgument : inputs[at].Name
            );
            if (attribute is null)
            {
                method.SetCustomAttribute(Attribute<NoAutomaticTriggerAttribute>());
            }
            else
            {
                parameter.SetCustomAttribute(attribute);
            }

            code.Emit(OpCodes.Dup);
            code.Emit(OpCodes.Ldc_I4, at);
            code.Emit(OpCodes.Ldarg, (short)at);
            code.Emit(OpCodes.Stelem_Ref);
        }

        code.Emit(OpCodes.Callvirt, callback.FieldType.GetMethod(nameof(Action.Invoke))!);
        code.Emit(OpCodes.Ret);
    }

    private static (Type Type, CustomAttributeBuilder? Attribute) Parameter(Bindings binding) =>
        binding.Type switch
        {
            "httpTrigger" => (typeof(string), null),
            "orchestrationTrigger" => (typeof(string), Attribute<OrchestrationTriggerAttribute>()),
            "activityTrigger" => (typeof(string), Attribute<ActivityTriggerAttribute>()),
            "durableClient" => (typeof(string), Attribute<DurableClientAttribute>()),
            "queueTrigger" => (typeof(string), Attribute<QueueTriggerAttribute>(binding.QueueName!)),
            "timerTrigger" => (typeof(TimerInfo), Attribute<TimerTriggerAttribute>(binding.Schedule!)),
            "blobTrigger" => (
                typeof(ParameterBindingData),
                new(
                    typeof(BlobTriggerAttribute).GetConstructor([typeof(string)])!,
                    [binding.Path!],
                    [typeof(BlobTriggerAttribute).GetProperty(nameof(BlobTriggerAttribute.Source))!],
                    [Enum.Parse<BlobTriggerSource>(binding.Source!)]
                )
            ),
            _ => throw new NotSupportedException($"The stand-in has no binding of type {binding.Type}."),
        };

    private static CustomAttributeBuilder Attribute<T>(params object[] arguments) =>
        new(typeof(T).GetConstructor(Type.GetTypeArray(arguments))!, arguments);

    private static async Task<object?> InvokeAsync(Worker worker, Definition function, object?[] values)
    {
        var inputs = Definitions.Inputs(function);
        var invocation = new Invocation
        {
            Id = inputs[0].Type == "httpTrigger" ? (string)values[0]! : Guid.NewGuid().ToString(),
            FunctionId = function.Id,
            Trace = new(),
            Retry = new(),
        };
        invocation.Arguments.Add(inputs.Zip(values, (binding, value) => new Argument
                {
                    Name = binding.Name,
                    Value = value switch
                    {
                        _ when binding.Type == "httpTrigger" => new() { Http = new() },
                        null => new(),
                        string text => new() { Text = text },
                        ParameterBindingData blob => new()
                        {
                            Reference = new()
                            {
                                Version = blob.Version,
                                Source = blob.Source,
                                ContentType = blob.ContentType,
                                Content = ByteString.CopyFrom(blob.Content),
                            },
                        },
                        _ => new() { Json = JsonConvert.SerializeObject(value) },
                    },
                }));
        return await worker.InvokeAsync(invocation) switch
        {
            { HasText: true } returned => returned.Text,
            { HasJson: true } returned => JsonConvert.DeserializeObject(
                returned.Json,
                new JsonSerializerSettings { DateParseHandling = DateParseHandling.None }
            ),
            _ => null,
        };
    }
}
