using System.Net;
using System.Security.Cryptography;
using System.Text;
using OpfCluster.Grid.Cases;

namespace OpfCluster.Tests.Grid;

public class CaseLibraryTests
{
    private static readonly byte[] Content = Encoding.UTF8.GetBytes(Tiny.Case);

    [Fact]
    public async Task A_download_is_checked_and_then_comes_from_the_cache()
    {
        using var scratch = new Scratch();
        var (library, served) = Serve(scratch, Content);
        string path = library.Locate("pglib:tiny", default);
        Assert.Equal("/pglib/pglib_opf_tiny.m", await served);
        Assert.Equal(Content, File.ReadAllBytes(path));
        Assert.Equal(path, library.Locate("pglib:tiny", default));
    }

    [Fact]
    public async Task A_download_that_differs_is_not_kept()
    {
        using var scratch = new Scratch();
        var (library, served) = Serve(scratch, Content[1..]);
        var error = Assert.Throws<IOException>(() => library.Locate("matpower:tiny", default));
        Assert.Contains("SHA-256", error.Message);
        await served;
        Assert.Empty(Directory.GetFiles(scratch.Folder, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public void The_users_folders_come_first_and_names_cannot_leave_them()
    {
        using var scratch = new Scratch();
        var library = new CaseLibrary([scratch["mine"]], scratch["cache"], null, _ => null);
        scratch.Write("cache/matpower/tiny.m", "");
        string mine = scratch.Write("mine/matpower/tiny.m", "");

        Assert.Equal(mine, library.Locate("matpower:tiny", default));
        Assert.Contains("not a case name", Refusal("matpower:../tiny"));
        Assert.Contains("OPFCLUSTER_CASES", Refusal("matpower:other"));

        string Refusal(string name) => Assert.Throws<InputException>(() => library.Locate(name, default)).Message;
    }

    /// <summary>A server on loopback that answers once, and gives the path that was asked for.</summary>
    private static (CaseLibrary, Task<string>) Serve(Scratch scratch, byte[] answer)
    {
        string address = $"http://127.0.0.1:{Command.FreePort()}/";
        var listener = new HttpListener { Prefixes = { address } };
        listener.Start();
        var served = Task.Run(async () =>
        {
            using (listener)
            {
                var context = await listener.GetContextAsync();
                context.Response.Close(answer, willBlock: true);
                return context.Request.Url.AbsolutePath;
            }
        });

        string checksum = Convert.ToHexStringLower(SHA256.HashData(Content));
        return (new CaseLibrary([], scratch["cache"], address, _ => checksum), served);
    }
}
