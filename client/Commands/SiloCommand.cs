using System.CommandLine;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

internal static class SiloCommand
{
    public static Command Create()
    {
        var command = new Command("silo", "Run a member of a cluster, until SIGTERM or Ctrl-C");
        command.AddAll([.. ClusterFlags.Access, .. ClusterFlags.Silo]);
        command.SetAction((parsed, _) => ClusterSilo.RunAsync(ClusterFlags.Read(parsed)));
        return command.WithExamples(
            "silo --cluster localhost:6379",
            "silo --cluster localhost:6379 --silo-port 11112 --gateway-port 30001 --http-port 9465",
            "silo --cluster redis:6379 --advertise auto "
                + "--tls-certificate silo.crt --tls-key silo.key --tls-authority ca.crt");
    }
}
