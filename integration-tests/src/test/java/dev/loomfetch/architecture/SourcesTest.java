package dev.loomfetch.architecture;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.LambdaExpressionTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.ModifiersTree;
import com.sun.source.tree.SynchronizedTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Pattern;
import javax.lang.model.element.Modifier;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Rules for every published module that class files cannot show, checked on the syntax trees. */
class SourcesTest {
  /** The names under which this project and the JDK block, or call a user's code. */
  private static final Pattern BLOCKS_OR_CALLS_OUT =
      Pattern.compile(
          "read\\w*|write\\w*|flush|close|connect|transferTo|send|wait|await\\w*|join|sleep|park\\w*"
              + "|acquire\\w*|lock|run|call|accept|apply\\w*|test|fetch|proceed|intercept|abort");

  private static List<Path> ofEachModule(Function<String, List<Path>> files) {
    assertThat(Project.publishedModules()).contains("api", "engine", "conformance-tests");
    return Project.publishedModules().stream().flatMap(m -> files.apply(m).stream()).toList();
  }

  @Test
  void everyExportedMemberHasJavadoc(@TempDir Path directory) throws IOException {
    String offender =
        """
        public class Offender {
          public int field;
          protected Offender() {}
          /** Documented. */ public void fine() {}
          @Override public String toString() { return ""; }
          void hidden() {}
          /** Documented. */ public interface Port { void implicit(); private void own() {} }
          /** Documented. */ public enum Kind { BARE }
          private static class Inner { public void unseen() {} }
        }
        """;
    Path file = Files.writeString(directory.resolve("Offender.java"), offender);
    assertThat(find(List.of(file), SourcesTest::lacksJavadoc))
        .containsExactly(
            "Offender.java:1",
            "Offender.java:2",
            "Offender.java:3",
            "Offender.java:7",
            "Offender.java:8");

    assertThat(find(ofEachModule(Project::exportedSources), SourcesTest::lacksJavadoc)).isEmpty();
  }

  @Test
  void noMonitorIsHeldOverBlockingOrUserCode(@TempDir Path directory) throws IOException {
    String offender =
        """
        class Offender {
          synchronized void method(Runnable hook) { hook.run(); }
          void block(java.io.InputStream in) { synchronized (this) { in.read(); } }
          void fine(Runnable hook) { synchronized (this) { list.add(() -> hook.run()); } hook.run(); }
        }
        """;
    Path file = Files.writeString(directory.resolve("Offender.java"), offender);
    assertThat(find(List.of(file), SourcesTest::blocksUnderMonitor))
        .containsExactly("Offender.java:2", "Offender.java:3");

    assertThat(find(ofEachModule(Project::sources), SourcesTest::blocksUnderMonitor)).isEmpty();
  }

  private static boolean lacksJavadoc(Trees trees, TreePath path) {
    ModifiersTree modifiers = modifiersOf(path.getLeaf());
    return modifiers != null
        && isVisible(path)
        && modifiers.getAnnotations().stream().noneMatch(a -> a.toString().equals("@Override"))
        && Objects.toString(trees.getDocComment(path), "").isBlank();
  }

  private static ModifiersTree modifiersOf(Tree tree) {
    return switch (tree) {
      case ClassTree type -> type.getModifiers();
      case MethodTree method -> method.getModifiers();
      case VariableTree variable -> variable.getModifiers();
      default -> null;
    };
  }

  private static boolean isVisible(TreePath path) {
    Set<Modifier> flags = modifiersOf(path.getLeaf()).getFlags();
    Tree owner = path.getParentPath().getLeaf();
    boolean inInterface =
        owner.getKind() == Tree.Kind.INTERFACE || owner.getKind() == Tree.Kind.ANNOTATION_TYPE;
    boolean open =
        flags.contains(Modifier.PUBLIC)
            || flags.contains(Modifier.PROTECTED)
            || (inInterface && !flags.contains(Modifier.PRIVATE));
    return open
        && (owner instanceof CompilationUnitTree
            || (owner instanceof ClassTree && isVisible(path.getParentPath())));
  }

  private static boolean blocksUnderMonitor(Trees unused, TreePath path) {
    if (!(path.getLeaf() instanceof MethodInvocationTree call)) {
      return false;
    }
    for (Tree outer : path) {
      if (outer instanceof SynchronizedTree
          || (outer instanceof MethodTree method
              && method.getModifiers().getFlags().contains(Modifier.SYNCHRONIZED))) {
        String select = call.getMethodSelect().toString();
        return BLOCKS_OR_CALLS_OUT.matcher(select.substring(select.lastIndexOf('.') + 1)).matches();
      }
      if (outer instanceof ClassTree || outer instanceof LambdaExpressionTree) {
        return false;
      }
    }
    return false;
  }

  /** Returns the file and line of each node that {@code offends}. */
  private static List<String> find(List<Path> files, BiFunction<Trees, TreePath, Boolean> offends)
      throws IOException {
    JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
    List<String> found = new ArrayList<>();
    try (StandardJavaFileManager manager = javac.getStandardFileManager(null, null, UTF_8)) {
      JavacTask task =
          (JavacTask)
              javac.getTask(
                  null,
                  manager,
                  null,
                  List.of("-proc:none"),
                  null,
                  manager.getJavaFileObjectsFromPaths(files));
      Trees trees = Trees.instance(task);
      for (CompilationUnitTree unit : task.parse()) {
        new TreePathScanner<Void, Void>() {
          @Override
          public Void scan(Tree tree, Void unused) {
            if (tree != null && offends.apply(trees, new TreePath(getCurrentPath(), tree))) {
              long start = trees.getSourcePositions().getStartPosition(unit, tree);
              Path name = Path.of(unit.getSourceFile().toUri()).getFileName();
              found.add(name + ":" + unit.getLineMap().getLineNumber(start));
            }
            return super.scan(tree, null);
          }
        }.scan(new TreePath(unit), null);
      }
    }
    return found;
  }
}
