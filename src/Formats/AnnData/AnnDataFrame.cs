using System.Globalization;
using GapSafe.Formats.Columnar;
using GapSafe.Formats.Containers;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;
using PureHDF;
using PureHDF.VOL.Native;

namespace GapSafe.Formats.AnnData;

/// <summary>The columns of obs or var, as any version of anndata stores them.</summary>
internal sealed class AnnDataFrame(Hdf5Arrays arrays)
{
    private const string Index = "_index";
    private const string Order = "column-order";
    private const string Categories = "__categories";

    /// <summary>The index, and then the other columns.</summary>
    public List<ColumnPart> Columns(string name)
    {
        var frame = arrays.Root.Get(name);
        List<ColumnPart> parts = frame is IH5Group group ? [.. OfGroup(group)] : [.. OfRecords((NativeDataset)frame)];
        parts[0] = parts[0] with { IsRowLabels = true, IsUnnamed = parts[0].Name is Index or "index" };
        return parts;
    }

    private static ColumnPart Part(string name, IH5DataType? type, Func<bool, ColumnValues> values)
    {
        var isText = type is not null && Hdf5Arrays.IsText(type);
        var kind = type is null ? "group" : isText ? "string" : Hdf5Arrays.IsTruth(type) ? "boolean" : "number";
        return new ColumnPart(name, kind) { Values = values, HoldsText = isText };
    }

    private static IEnumerable<string> ColumnNames(IH5Group frame)
    {
        if (!frame.AttributeExists(Order))
        {
            return frame.Children().Select(child => child.Name).Where(name => name != Categories);
        }

        // A frame without columns lists them in an empty array of numbers.
        var order = frame.Attribute(Order);
        var isEmpty = order.Space is { Type: H5DataspaceType.Null } or { Dimensions: [0] } || !Hdf5Arrays.IsText(order.Type);
        return isEmpty ? [] : order.Read<string[]>();
    }

    private static ColumnValues Decoded(ColumnValues categories, ColumnValues codes) =>
        categories.Pick(Array.ConvertAll(codes.Numbers ?? throw new NotSupportedException(), code => (int)code));

    private static IH5DataType? TypeOf(IH5Object column) => column switch
    {
        IH5Dataset dataset => dataset.Type,
        IH5Group group when group.LinkExists("categories") => TypeOf(group.Get("categories"), "values"),
        _ => TypeOf(column, "values"),
    };

    private static IH5DataType? TypeOf(IH5Object column, string child) =>
        (column is IH5Group group && group.LinkExists(child) ? group.Get(child) : column) is IH5Dataset dataset ? dataset.Type : null;

    private static ColumnValues OfFields(object?[] fields, IH5DataType type, bool spelled) => type switch
    {
        _ when Hdf5Arrays.IsText(type) => ColumnValues.OfTexts(fields.Length, row => CellText.Tidy(fields[row] as string ?? "")),
        _ when Hdf5Arrays.IsTruth(type) => ColumnValues.OfTexts(fields.Length, row => ColumnValues.Truth(Number(fields[row]) != 0)),
        { Class: H5DataTypeClass.FixedPoint or H5DataTypeClass.FloatingPoint } =>
            ColumnValues.Of<double>(Array.ConvertAll(fields, Number), spelled),
        _ => throw new NotSupportedException(),
    };

    private static double Number(object? field) =>
        Convert.ToDouble(field ?? throw new NotSupportedException(), CultureInfo.InvariantCulture);

    private IEnumerable<ColumnPart> OfGroup(IH5Group frame)
    {
        var index = frame.AttributeExists(Index) ? frame.Attribute(Index).Read<string>() : Index;
        foreach (var name in ColumnNames(frame).Prepend(index).Distinct())
        {
            var column = frame.Get(name);

            // Version 0.7 keeps the categories apart.
            var categories = column.AttributeExists("categories") ? frame.Get($"{Categories}/{name}") : null;
            yield return categories is null
                ? Part(name, TypeOf(column), spelled => Values(column, spelled))
                : Part(name, TypeOf(categories), spelled => Decoded(Values(categories, spelled), Values(column, spelled: false)));
        }
    }

    /// <summary>Before version 0.7, a frame is an array of records, and its categories are under uns.</summary>
    private IEnumerable<ColumnPart> OfRecords(NativeDataset frame)
    {
        var records = arrays.Objects<Dictionary<string, object?>>(frame);
        var notes = arrays.Root.LinkExists("uns") ? arrays.Root.Get("uns") as IH5Group : null;
        foreach (var (name, _, type) in frame.Type.Compound.Members)
        {
            ColumnValues Fields(bool spelled) => OfFields([.. records.Select(record => record[name])], type, spelled);
            var categories = notes?.LinkExists($"{name}_categories") == true ? notes.Get($"{name}_categories") : null;
            yield return categories is null
                ? Part(name, type, Fields)
                : Part(name, TypeOf(categories), spelled => Decoded(Values(categories, spelled), Fields(false)));
        }
    }

    private ColumnValues Values(IH5Object column, bool spelled) => column is IH5Group group && group.LinkExists("categories")
        ? Decoded(Nullable(group.Get("categories"), spelled), Plain(group.Get("codes"), spelled: false))
        : Nullable(column, spelled);

    private ColumnValues Nullable(IH5Object column, bool spelled)
    {
        if (column is not IH5Group group || !group.LinkExists("mask"))
        {
            return Plain(column, spelled);
        }

        var (values, mask) = (Plain(group.Get("values"), spelled), Plain(group.Get("mask"), spelled: true).Texts!);
        return mask.Length == values.Count
            ? values.Masked(row => mask[row] is "true" or "1")
            : throw new InvalidDataException("its mask is of another length");
    }

    private ColumnValues Plain(IH5Object column, bool spelled)
    {
        if (column is not NativeDataset { Space.Rank: 1 } dataset)
        {
            throw new NotSupportedException();
        }

        if (Hdf5Arrays.IsText(dataset.Type))
        {
            var texts = arrays.Objects<string?>(dataset);
            return ColumnValues.OfTexts(texts.Count, row => CellText.Tidy(texts[row] ?? ""));
        }

        using var bytes = new ByteStore();
        var stored = arrays.Copy(dataset, bytes);
        if (Hdf5Arrays.IsTruth(dataset.Type))
        {
            var truths = stored.ToArray<byte>();
            return ColumnValues.OfTexts(truths.Length, row => ColumnValues.Truth(truths[row] != 0));
        }

        return stored.Type.Kind switch
        {
            'f' => ColumnValues.Of<double>(stored.ToArray<double>(), spelled),
            'u' => ColumnValues.Of<ulong>(stored.ToArray<ulong>(), spelled),
            _ => ColumnValues.Of<long>(stored.ToArray<long>(), spelled),
        };
    }
}
