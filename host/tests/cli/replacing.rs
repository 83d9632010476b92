//! `-o` loses nothing but the old contents of the file that it names.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use crate::sandbox::{DRTOPK, Sandbox, finish, skip};

const TOP: &str = "$0 top x.u8 -k 1 --device cpu";
const NOBODY: u32 = 65534;

fn with_input() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("x.u8", &[1_u8, 9]);
    sandbox
}

#[test]
fn any_name_for_a_descriptor_writes_to_that_descriptor() {
    let sandbox = with_input();
    sandbox.shell("ln -s /dev/fd fds; ln -s fds/7 link; ln -s link chain").stdout();
    let own = ["/dev/fd/7", "/proc/self/fd/7", "/proc/thread-self/fd/7", "fds/../fd/7", "chain"];
    let standard = ["/dev//stdout", "/dev/stderr", "/dev/fd/1", "log", "/proc/$$/fd/7"];
    for (names, others) in [(own, ""), (standard, ">&7 2>&7")] {
        for name in names {
            // The descriptor does not append, so its position has to be shared.
            let script = format!("exec 7> log; echo a >&7; ({TOP} -o {name} {others}); echo z >&7");
            sandbox.shell(&script).stdout();
            assert_eq!(sandbox.read("log"), b"a\n1\t9\nz\n", "{name}");
        }
    }
    let anothers = format!("exec 7> log; echo a >&7; (exec 7>&-; {TOP} -o /proc/$$/fd/7); cat log");
    assert_eq!(sandbox.shell(&anothers).stdout(), "a\n1\t9\n");
    sandbox.shell(&format!("{TOP} -o /dev/fd/9 9>&-")).assert_refused(1, "9 is not open");
    sandbox.shell(&format!("{TOP} -o /dev/stdin < log")).assert_refused(1, "not open for writing");
    assert_eq!(sandbox.read("log"), b"a\n1\t9\n");
}

#[test]
fn a_dangling_link_is_followed() {
    let sandbox = with_input();
    let links = "mkdir d; ln -s d/next out; ln -s ../real d/next; ln -s loop loop; ln -s no/x lost";
    let run =
        sandbox.shell(&format!("{links}; {TOP} -o out; test -L out -a -L d/next && cat real"));
    assert_eq!(run.stdout(), "1\t9\n");
    sandbox.shell(&format!("{TOP} -o loop")).assert_refused(1, "symbolic links");
    sandbox.shell(&format!("{TOP} -o lost")).assert_refused(1, "create its directory");
    sandbox.shell("test -L loop -a -L lost").stdout();
}

#[test]
fn every_hard_link_gets_the_new_contents_or_keeps_the_old() {
    let sandbox = with_input();
    for old in ["", "ab", "longer than the answer"] {
        let script = format!("printf '{old}' > out; ln -f out twin; {TOP} -o out; cat out twin");
        assert_eq!(sandbox.shell(&script).stdout(), "1\t9\n1\t9\n");
    }
    let long = "ulimit -f 1; $0 gen uniform --len 1e4 -o out";
    sandbox.shell(long).assert_refused(1, "cannot write out");
    assert_eq!((sandbox.read("twin"), sandbox.file_count()), (b"1\t9\n".to_vec(), 3));
    sandbox.shell(&format!("ln x.u8 alias; {TOP} -o alias")).assert_refused(2, "is an input");
    sandbox.shell("$0 top . -k 1 -o twin").assert_refused(2, "is an input");
    let linked = "mkdir d; ln -s ../twin d/part.tsv; $0 top d -k 1 -o twin";
    sandbox.shell(linked).assert_refused(2, "is an input");
}

#[test]
fn a_replaced_file_keeps_its_acl_and_its_attributes() {
    let script = r#"
import os, struct, subprocess
def acl(user):
    entries = [(1, 6, -1), (2, 4, user), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
def facts(name):
    return os.stat(name).st_mode, {key: os.getxattr(name, key) for key in os.listxattr(name)}

for name in ("plain", "shared"):
    open(name, "w").close()
try:
    os.setxattr("shared", "system.posix_acl_access", acl(1234))
    os.setxattr("shared", "user.origin", b"survey")
    os.setxattr(".", "system.posix_acl_default", acl(4321))
except OSError:
    sys.exit(print("unsupported"))
for name in ("plain", "shared"):
    before, inode = facts(name), os.stat(name).st_ino
    subprocess.run([drtopk, "top", "x.u8", "-k", "1", "--device", "cpu", "-o", name], check=True)
    print(facts(name) == before, os.stat(name).st_ino != inode, open(name).read(), end="")
"#;
    match with_input().numpy(script) {
        Some(run) if run.stdout() == "unsupported\n" => skip("the file system has no ACLs"),
        Some(run) => assert_eq!(run.stdout(), "True True 1\t9\n".repeat(2)),
        None => {}
    }
}

#[test]
fn a_replaced_file_keeps_its_owner_and_its_group() {
    let (sandbox, mode) = (with_input(), fs::Permissions::from_mode);
    sandbox.write("out", b"old contents");
    if chown(sandbox.path("out"), Some(1234), Some(4321)).is_err() {
        return skip("only root can give a file away");
    }
    fs::set_permissions(sandbox.path("out"), mode(0o666)).unwrap();
    sandbox.shell("cp $0 drtopk; chmod a+rx drtopk x.u8").stdout();
    // Root gives the new file away. No one else can, even in a directory that they may write to.
    for (user, folder_mode) in [(0, 0o755), (NOBODY, 0o777), (NOBODY, 0o755)] {
        sandbox.write("out", b"old contents");
        fs::set_permissions(sandbox.path("."), mode(folder_mode)).unwrap();
        let mut command = sandbox.command("sh");
        command.args(["-c", &format!("{TOP} -o out"), "./drtopk"]).uid(user).gid(user);
        finish(&mut command, &[]).stdout();
        let now = fs::metadata(sandbox.path("out")).unwrap();
        assert_eq!((now.uid(), now.gid(), now.mode() & 0o7777), (1234, 4321, 0o666));
        assert_eq!((sandbox.read("out"), sandbox.file_count()), (b"1\t9\n".to_vec(), 3));
    }
}

#[test]
fn no_catchable_signal_leaves_a_temporary_file() {
    use libc::{SIGCHLD, SIGCONT, SIGKILL, SIGPIPE, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG};
    let harmless = [SIGCHLD, SIGCONT, SIGPIPE, SIGURG, libc::SIGWINCH, libc::SIGXFSZ];
    let others = [SIGKILL, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU];
    let all = (1..32).chain([libc::SIGRTMIN(), libc::SIGRTMAX()]);
    for signal in all.filter(|it| !harmless.contains(it) && !others.contains(it)) {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(DRTOPK);
        // SAFETY: both calls are plain system calls. Tests that run in the background ignore some
        // signals, and a core dump would count as a file.
        unsafe {
            command.pre_exec(move || {
                libc::signal(signal, libc::SIG_DFL);
                libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
                Ok(())
            })
        };
        command.args("top - --dtype u8 -k 1 --device cpu -o out.tsv".split(' '));
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        // More than a pipe holds, so once it is written the command is under way.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&[0; 1 << 17]).unwrap();
        assert_eq!(sandbox.file_count(), 1);
        sandbox.shell(&format!("kill -{signal} {}", child.id())).stdout();
        // SIGBUS is reported as a mapped file that shrank.
        assert_eq!(child.wait().unwrap().signal(), Some(signal).filter(|&it| it != libc::SIGBUS));
        assert_eq!(sandbox.file_count(), 0, "signal {signal}");
    }
}
