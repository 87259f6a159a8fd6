using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>Reads the structs, text and real matrices of a level 5 MAT-file, plain or compressed.</summary>
internal sealed class MatFile(Origin origin, bool bigEndian)
{
    private const int HeaderSize = 128, MostInflated = 192 << 20, DeepestNesting = 32;
    private const int ArrayType = 14, CompressedType = 15;
    private const int StructClass = 2, CharClass = 4, FirstNumericClass = 6, LastNumericClass = 15, ComplexFlag = 0x800;

    private long inflated;
    private long cells;

    public static bool IsOne(byte[] bytes) => bytes.AsSpan().StartsWith("MATLAB 5.0"u8)
        || (bytes.Length >= HeaderSize && bytes[124..HeaderSize] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I']);

    public static Dictionary<string, Value> Read(byte[] bytes, string file)
    {
        var reader = new MatFile(new Origin(file), bigEndian: bytes.ElementAtOrDefault(126) == 'M');
        Dictionary<string, Value> variables = [];
        for (var rest = bytes.Length >= HeaderSize ? bytes.AsMemory(HeaderSize) : throw reader.Damaged(); rest.Length > 0;)
        {
            var (type, content) = reader.Take(ref rest);
            if (type == CompressedType)
            {
                var plain = reader.Inflate(content);
                (type, content) = reader.Take(ref plain);
            }
            var (name, value) = type == ArrayType ? reader.ReadArray(content, "", 0) : throw reader.Damaged();
            variables[name] = value;
        }
        return variables;
    }

    private InputException Damaged() => origin.Error("this MAT-file is truncated or damaged");

    private uint Word(ReadOnlySpan<byte> bytes) => bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>The next data element. One of up to four bytes shares its tag's eight, and all but compressed ones are padded to eight.</summary>
    private (int Type, Memory<byte> Content) Take(ref Memory<byte> rest)
    {
        uint tag = rest.Length >= 8 ? Word(rest.Span) : throw Damaged();
        var (start, length) = tag > 0xFFFF ? (4, (long)(tag >> 16)) : (8, Word(rest.Span[4..]));
        if (start + length > (start == 4 ? 8 : rest.Length))
            throw Damaged();
        var content = rest.Slice(start, (int)length);
        rest = rest[(int)Math.Min(rest.Length, tag == CompressedType ? start + length : (start + length + 7) & ~7)..];
        return ((int)(tag & 0xFFFF), content);
    }

    private Memory<byte> Inflate(Memory<byte> compressed)
    {
        try
        {
            using var source = new ZLibStream(new MemoryStream(compressed.ToArray()), CompressionMode.Decompress);
            var tag = new byte[8];
            source.ReadExactly(tag);
            if ((inflated += 1024L + Word(tag.AsSpan(4))) > MostInflated)
                throw origin.Error($"decompressed, the file passes the limit of {MostInflated >> 20} MB");
            System.Array.Resize(ref tag, 8 + (int)Word(tag.AsSpan(4)));
            source.ReadExactly(tag.AsSpan(8));
            return tag;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Damaged();
        }
    }

    private (string Name, Value Value) ReadArray(Memory<byte> content, string field, int depth)
    {
        if (depth > DeepestNesting)
            throw origin.Error($"structs are nested more than {DeepestNesting} deep");
        Spend(100);
        if (content.Length == 0)
            return (field, new Matrix(0, 0, []));
        int flags = Numbers(Take(ref content)) is [var word, ..] ? (int)word : throw Damaged(), kind = flags & 0xFF;
        if (kind > LastNumericClass)
            return (field, new Unknown(origin.Error($"'{field}' is a MATLAB object, which is not read")));
        double[] shape = Numbers(Take(ref content));
        string name = field + Encoding.ASCII.GetString(Take(ref content).Content.Span);
        return (name, (kind, shape) switch
        {
            (StructClass, [1, 1]) => ReadStruct(content, depth),
            (CharClass, [1, _]) => new Text(string.Concat(Numbers(Take(ref content)).Select(code => (char)code))),
            ( >= FirstNumericClass, [>= 0 and var rows, >= 0 and var columns]) when (flags & ComplexFlag) == 0 =>
                ByRow(Numbers(Take(ref content)), (int)rows, (int)columns),
            _ => new Unknown(origin.Error($"'{name}' must be a full matrix of real numbers")),
        });
    }

    private Struct ReadStruct(Memory<byte> content, int depth)
    {
        int width = Numbers(Take(ref content)) is [>= 1 and <= 4096 and var given] ? (int)given : throw Damaged();
        var fields = new Struct([]);
        for (var names = Take(ref content).Content; names.Length >= width; names = names[width..])
        {
            string name = Encoding.ASCII.GetString(names.Span[..width]).Split('\0')[0];
            fields.Fields[name] = ReadArray(Take(ref content).Content, name, depth + 1).Value;
        }
        return fields;
    }

    private Matrix ByRow(double[] byColumn, int rows, int columns)
    {
        if ((long)rows * columns != byColumn.Length)
            throw Damaged();
        var matrix = new Matrix(byColumn.Length == 0 ? 0 : rows, columns, new double[byColumn.Length]);
        for (int i = 0; i < byColumn.Length; i++)
            matrix.Cells[i % rows * columns + i / rows] = byColumn[i];
        return matrix;
    }

    /// <summary>MATLAB stores numbers in the narrowest type that holds them, whatever the array's class.</summary>
    private double[] Numbers((int Type, Memory<byte> Content) element) => element.Type switch
    {
        1 => Numbers<sbyte>(element.Content),
        2 or 16 => Numbers<byte>(element.Content),
        3 => Numbers<short>(element.Content),
        4 or 17 => Numbers<ushort>(element.Content),
        5 => Numbers<int>(element.Content),
        6 or 18 => Numbers<uint>(element.Content),
        7 => Numbers<float>(element.Content),
        9 => Numbers<double>(element.Content),
        12 => Numbers<long>(element.Content),
        13 => Numbers<ulong>(element.Content),
        _ => throw Damaged(),
    };

    private double[] Numbers<T>(Memory<byte> content) where T : unmanaged, System.Numerics.INumber<T>
    {
        int size = Marshal.SizeOf<T>();
        Spend(content.Length / size);
        var numbers = new double[content.Length / size];
        for (int i = 0; i < numbers.Length; i++)
        {
            var bytes = content.Span.Slice(i * size, size);
            if (bigEndian)
                bytes.Reverse();
            numbers[i] = double.CreateTruncating(MemoryMarshal.Read<T>(bytes));
        }
        return numbers;
    }

    private void Spend(int count)
    {
        if ((cells += count) > Matrix.MostCells)
            throw origin.Error($"the file's matrices pass the limit of {Matrix.MostCells:N0} numbers");
    }
}
