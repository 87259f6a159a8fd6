using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Tests.Grid;

/// <summary>Corners of MATLAB in which a reader could silently go wrong. The expected values are Octave's.</summary>
public class MatlabTests
{
    private const string Given = "A = [1 2 3; 4 5 6]; v = [1 2 3]; m = v > 0;\n";

    [Theory]
    [InlineData("r = [1 -2 - 3 +4 5e-1-1 2d1];", "1 -5 4 -0.5 20")]
    [InlineData("r = [v (2) v(2) -v(end)];", "1 2 3 2 2 -3")]
    [InlineData("r = [-2^2, 2^-1, 2^3^2, 1:2+1];", "-4 0.5 64 1 2 3")]
    [InlineData("e = 3; d = 4; r = [1E1 .5 -.5 +1 e -d 2 .*3 1D1 - 1 2 -Inf 1 % one\n];",
        "10 0.5 -0.5 1 3 -4 6 9 2 -Infinity 1")]
    [InlineData("r = A(1, [1 2; 3 1]);", "1 3 2 1")]
    [InlineData("A(2, [1 3; 1 1]) = 0; v([1 2; 2 1]) = 7; r = [A; v];", "1 2 3; 0 5 0; 7 7 3")]
    [InlineData("x = feval('date'); r = 1;", "1")]
    [InlineData("r = v.^2';", "1; 4; 9")]
    [InlineData("r = [v' v(:)];", "1 1; 2 2; 3 3")]
    [InlineData("r = [A(1, m') A(2, m(1:2)) v([true true])];", "1 2 3 4 5 1 2")]
    [InlineData("r = v(+m);", "1 1 1")]
    [InlineData("m(2) = 0; r = v(m);", "1 3")]
    [InlineData("A(2, 2) = Inf; k = find(isinf(A(:, 2))); A(k, 2) = max(v); r = A;", "1 2 3; 4 3 6")]
    [InlineData("k = find(v > 9); A(k, 1) = A(k, 2); r = A(:, 1);", "1; 4")]
    [InlineData("A(1, 1) = 7; B = A; A(1, 1) = 8; r = [A(1, 1) B(1, 1)];", "8 7")]
    [InlineData("s.A = A; s.A(1, 1) = 7; t = s; s.A(1, 1) = 8; r = [s.A(1, 1) t.A(1, 1)];", "8 7")]
    [InlineData("A(1, 1) = 7; A([2 1], :) = A; r = A;", "4 5 6; 7 2 3")]
    [InlineData("A(end + 1, 2) = 9; A(:, 1) = []; r = A;", "2 3; 5 6; 9 0")]
    [InlineData("r = [ones(size(v)) mod(-1, 3) repmat(2, 1, 2) any(v > 2) isempty([])];", "1 1 1 2 2 2 1 1")]
    [InlineData("r = mod(0.3, 0.1);", "0")]
    [InlineData("if nargin < 1, r = 1; else, r = 2; end", "1")]
    [InlineData("r = 1; if 0\n eval('r = 2'); x = v(end); while 1, end\nend", "1")]
    public void A_script_gives_what_MATLAB_gives(string script, string expected)
    {
        var r = (Matrix)CaseScript.Run(Given + script, "c.m")["r"];
        var rows = r.Cells.Chunk(r.Columns).Select(row => string.Join(' ', row));
        Assert.Equal(expected, string.Join("; ", rows));
    }

    [Theory]
    [InlineData("x = evalc('mpc.baseMVA = 1');", "this runs code")]
    [InlineData("disp(evalc('mpc.baseMVA = 1'));", "this runs code")]
    [InlineData("x = feval('evalc', 'mpc.baseMVA = 1');", "this runs code")]
    [InlineData("f = 'evalc'; x = feval(f, 'mpc.baseMVA = 1');", "this runs code")]
    [InlineData("v = 1:4; mpc.bus(1:2, 3:4) = v([1 2; 3 4]);", "a single index must be")]
    [InlineData("system('touch marker');", "'system' could change the case")]
    [InlineData("load other.mat", "'load' could change the case")]
    [InlineData("mpc.bus(:, 3) += 1;", "expected '='")]
    [InlineData("e = []; mpc.bus(2, :) = e;", "a 0-by-0 matrix cannot be assigned")]
    [InlineData("mpc.bus(9, :) = [];", "this deletes what lies outside")]
    [InlineData("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) * [1 0; 0 2];", "'*' between matrices")]
    [InlineData("if exist('x'), mpc.baseMVA = 1; end", "'exist' is not a known variable")]
    [InlineData("mpc = tweak(mpc);", "'tweak' is not a known variable")]
    [InlineData("mpc.bus(3, 4) = max(0, sqrt(-1));", "this gives a complex number")]
    [InlineData("end; mpc.baseMVA = 1;", "this statement follows the 'end'")]
    public void A_statement_that_could_change_the_case_is_refused_with_its_line(string statement, string cause)
    {
        var error = Assert.Throws<InputException>(() => CaseReader.Parse($"{Tiny.Case}\n{statement}", "c.m"));
        Assert.StartsWith($"c.m:25: {cause}", error.Message);
    }

    [Theory]
    [InlineData("1.5E+00 ")]
    [InlineData("+.15D1 ")]
    public void Numbers_in_any_notation_cost_one_unit_of_the_budget(string number)
    {
        string row = string.Concat(Enumerable.Repeat(number, 25)) + "% a row\n";
        string rows = string.Concat(Enumerable.Repeat(row, 100_000));
        var r = (Matrix)CaseScript.Run($"r = [{rows}];", "c.m")["r"];
        Assert.Equal(1.5 * 2_500_000, r.Cells.Sum());
    }

    /// <summary>
    /// A number before a continuation is read as an expression, and most others by a shortcut. The two must agree.
    /// </summary>
    [Fact]
    public void A_row_reads_the_same_with_a_continuation_at_every_blank()
    {
        string[] tokens =
        [
            "1", "25", ".5", "3.", "e", "E1", "d", "D2",
            "+", "-", "*", ".*", "^", "'", "Inf", ",", " ", " ", " ", " ",
        ];
        var random = new Random(8);
        List<(string? Plain, string? Continued)> rows = [];
        for (int i = 0; i < 5000; i++)
        {
            string row = string.Concat(random.GetItems(tokens, random.Next(2, 7))) + " ";
            rows.Add((Read(row), Read(row.Replace(" ", " ...\n "))));
        }

        Assert.All(rows, row => Assert.Equal(row.Continued, row.Plain));
        Assert.InRange(rows.Count(row => row.Plain is not null), 500, 4500);

        static string? Read(string row)
        {
            try
            {
                var value = CaseScript.Run($"e = 7; d = 9; r = [{row}];", "c.m")["r"];
                return value is Matrix r ? string.Join(' ', r.Cells) : null;
            }
            catch (InputException)
            {
                return null;
            }
        }
    }

    [Fact]
    public void Thousands_of_single_edits_and_names_do_not_use_up_the_budget()
    {
        var edits = Enumerable.Range(1, 20_000)
            .Select(row => $"mpc.bus({row}, 3) = {row}; mpc.bus_name{{{row}}} = 'b';\n");
        string script = "mpc.bus = zeros(20000, 13);\n" + string.Concat(edits);
        var mpc = (Struct)CaseScript.Run(script, "c.m")["mpc"];
        Assert.Equal(10_000 * 20_001, ((Matrix)mpc.Fields["bus"]).Cells.Sum());
    }
}
