// As much of UnityEngine as the package uses, so that its Unity layer compiles and its logic runs. It is not Unity.
#nullable disable
#pragma warning disable CA1708, CA1711, CA1716, CA1720, CA1815, CA2211, CA2225 // the names and shapes are Unity's
using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;
using UnityEngine.Rendering;
using Numerics = System.Numerics;

namespace UnityEngine
{
    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z) => (this.x, this.y, this.z) = (x, y, z);

        public static Vector3 zero => default;
    }

    public struct Quaternion
    {
        internal float Yaw; // in radians: the tests turn things in no other way
    }

    public struct Bounds
    {
        public Vector3 min, max;
    }

    public struct Color
    {
        public static Color cyan => default;
    }

    public struct Matrix4x4
    {
        internal Numerics.Matrix4x4 Transposed;

        public static Matrix4x4 identity => new() { Transposed = Numerics.Matrix4x4.Identity };

        public Matrix4x4 inverse => new() { Transposed = Numerics.Matrix4x4.Invert(Transposed, out var m) ? m : m };

        public float this[int row, int column] => Transposed[column, row];

        public static Matrix4x4 operator *(Matrix4x4 a, Matrix4x4 b) =>
            new() { Transposed = b.Transposed * a.Transposed };

        // As in Unity, each column may differ by a length of 1e-5.
        public static bool operator ==(Matrix4x4 a, Matrix4x4 b) => Enumerable.Range(0, 4).All(column =>
            Enumerable.Range(0, 4).Sum(row => Math.Pow(a[row, column] - b[row, column], 2)) < 1e-10);

        public static bool operator !=(Matrix4x4 a, Matrix4x4 b) => !(a == b);

        public static Matrix4x4 TRS(Vector3 pos, Quaternion q, Vector3 s) => new()
        {
            Transposed = Numerics.Matrix4x4.CreateScale(s.x, s.y, s.z) * Numerics.Matrix4x4.CreateRotationY(q.Yaw)
                * Numerics.Matrix4x4.CreateTranslation(pos.x, pos.y, pos.z),
        };

        public Vector3 MultiplyPoint3x4(Vector3 point)
        {
            var result = Numerics.Vector3.Transform(new(point.x, point.y, point.z), Transposed);
            return new(result.X, result.Y, result.Z);
        }

        public override bool Equals(object obj) => obj is Matrix4x4 other && this == other;

        public override int GetHashCode() => Transposed.GetHashCode();
    }

    public class Object
    {
        public string name = "";
    }

    public class ScriptableObject : Object
    {
        public static T CreateInstance<T>() where T : ScriptableObject, new() => new();
    }

    public sealed class GameObject : Object
    {
        private readonly List<Component> _components = new();

        public GameObject() => transform = AddComponent<Transform>();

        public Transform transform { get; }
        public int layer { get; set; }
        public bool activeSelf { get; set; } = true;
        public bool activeInHierarchy => activeSelf && (transform.parent?.gameObject.activeInHierarchy ?? true);

        public T AddComponent<T>() where T : Component, new()
        {
            var component = new T { gameObject = this, name = name };
            _components.Add(component);
            component.Send("OnEnable");
            return component;
        }

        public T GetComponent<T>() => _components.OfType<T>().FirstOrDefault();

        public T[] GetComponentsInChildren<T>(bool includeInactive = false) => !includeInactive && !activeInHierarchy
            ? Array.Empty<T>()
            : _components.OfType<T>()
                .Concat(transform.Children.SelectMany(child => child.GetComponentsInChildren<T>(includeInactive)))
                .ToArray();
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public Transform transform => gameObject.transform;

        public bool TryGetComponent<T>(out T component) => (component = gameObject.GetComponent<T>()) != null;

        public T[] GetComponentsInChildren<T>(bool includeInactive) =>
            gameObject.GetComponentsInChildren<T>(includeInactive);

        public T GetComponentInParent<T>(bool includeInactive = false) where T : class =>
            gameObject.GetComponent<T>() ?? transform.parent?.GetComponentInParent<T>(includeInactive);

        internal void Send(string message) =>
            GetType().GetMethod(message, BindingFlags.Instance | BindingFlags.NonPublic)?.Invoke(this, null);
    }

    public sealed class Transform : Component
    {
        public Vector3 localPosition, localScale = new(1, 1, 1);
        public Quaternion localRotation;
        internal readonly List<Transform> Children = new();

        public Transform parent { get; private set; }
        public Vector3 position => localToWorldMatrix.MultiplyPoint3x4(default);
        public Vector3 forward { get; set; }
        public Matrix4x4 worldToLocalMatrix => localToWorldMatrix.inverse;

        public Matrix4x4 localToWorldMatrix => (parent?.localToWorldMatrix ?? Matrix4x4.identity)
            * Matrix4x4.TRS(localPosition, localRotation, localScale);

        public void SetParent(Transform p) => (parent = p).Children.Add(this);
    }

    public class MonoBehaviour : Component
    {
        private bool _enabled = true;

        public bool enabled
        {
            get => _enabled;
            set
            {
                if (_enabled != value)
                {
                    Send((_enabled = value) ? "OnEnable" : "OnDisable");
                }
            }
        }
    }

    public enum LightType { Spot, Directional, Point }

    public enum LightShadows { None, Hard }

    public sealed class Light : Component
    {
        internal static readonly List<Light> Loaded = new();
        public bool enabled = true;
        public LightType type;
        public LightShadows shadows;
        public float range;

        public Light() => Loaded.Add(this);
    }

    public static class Resources
    {
        public static T[] FindObjectsOfTypeAll<T>() => Light.Loaded.OfType<T>().ToArray();
    }

    public enum CameraType { Game, SceneView, Preview, Reflection }

    public sealed class Camera : Component
    {
        public static CameraCallback onPreCull, onPostRender;
        internal static readonly List<Camera> Enabled = new();
        public CameraType cameraType;
        public int cullingMask = -1;
        public Matrix4x4 projectionMatrix;

        public delegate void CameraCallback(Camera cam);

        public static int allCamerasCount => Enabled.Count;
        public Matrix4x4 cameraToWorldMatrix => transform.localToWorldMatrix;

        public static int GetAllCameras(Camera[] cameras)
        {
            Enabled.CopyTo(cameras);
            return Enabled.Count;
        }
    }

    public sealed class Mesh : Object
    {
        public Bounds bounds;
        public bool isReadable;
        internal Vector3[] Vertices;

        public Vector3[] vertices => isReadable ? Vertices : throw new InvalidOperationException("Not readable");
        public int vertexCount => Vertices.Length;

        public struct MeshData
        {
            internal Mesh Mesh;

            public void GetVertices(Unity.Collections.NativeArray<Vector3> outVertices) =>
                Mesh.Vertices.CopyTo(outVertices.Items, 0);
        }

        public struct MeshDataArray : IDisposable
        {
            internal Mesh Mesh;

            public MeshData this[int index] => new() { Mesh = Mesh };

            public void Dispose() => Mesh = null;
        }
    }

    public sealed class MeshFilter : Component
    {
        public Mesh sharedMesh;
    }

    public class Renderer : Component
    {
        public bool enabled = true, forceRenderingOff, isPartOfStaticBatch;
        public Bounds bounds;
        private ShadowCastingMode _shadows = ShadowCastingMode.On;

        public ShadowCastingMode shadowCastingMode
        {
            get => _shadows;
            set => (_shadows, Writes) = (value, Writes + 1);
        }

        internal int Writes { get; private set; }
    }

    public sealed class MeshRenderer : Renderer { }

    public struct LOD
    {
        public Renderer[] renderers;
    }

    public sealed class LODGroup : Component
    {
        internal LOD[] Levels;

        public LOD[] GetLODs() => Levels;
    }

    public static class Time
    {
        public static int frameCount;
    }

    public static class Debug
    {
        internal static readonly List<string> Messages = new();

        public static void Log(object message, Object context) => Messages.Add($"{message}");

        public static void LogWarning(object message, Object context) => Log(message, context);

        public static void LogError(object message, Object context) => Log(message, context);
    }

    public static class Gizmos
    {
        public static Matrix4x4 matrix;
        public static Color color;
        internal static readonly List<Vector3> Starts = new();

        public static void DrawLine(Vector3 from, Vector3 to) => Starts.Add(matrix.MultiplyPoint3x4(from));
    }

#pragma warning disable CA1018, CA1710
    public sealed class DefaultExecutionOrder : Attribute { public DefaultExecutionOrder(int order) { } }
    public sealed class SerializeField : Attribute { }

    public sealed class HideInInspector : Attribute { }

    public sealed class DisallowMultipleComponent : Attribute { }

    public sealed class PreferBinarySerialization : Attribute { }

    public sealed class TooltipAttribute : Attribute { public TooltipAttribute(string tooltip) { } }

    public sealed class AddComponentMenu : Attribute { public AddComponentMenu(string menuName) { } }

    public sealed class ContextMenu : Attribute { public ContextMenu(string itemName) { } }

    public sealed class RequireComponent : Attribute { public RequireComponent(Type requiredComponent) { } }
}

namespace UnityEngine.Rendering
{
    public enum ShadowCastingMode { Off, On, TwoSided, ShadowsOnly }

    public struct ScriptableRenderContext { }

    public enum GPUResidentDrawerMode { Disabled, InstancedDrawing }

    public interface IGPUResidentRenderPipeline
    {
        GPUResidentDrawerMode gpuResidentDrawerMode { get; }
    }

    public sealed class RenderPipelineAsset : ScriptableObject, IGPUResidentRenderPipeline
    {
        public GPUResidentDrawerMode gpuResidentDrawerMode { get; set; }
    }

    public static class GraphicsSettings
    {
        public static RenderPipelineAsset currentRenderPipeline;
    }

    public static class RenderPipelineManager
    {
        public static Action<ScriptableRenderContext, Camera> beginCameraRendering, endCameraRendering;
    }
}

namespace UnityEngine.SceneManagement
{
    public struct Scene
    {
        internal GameObject Root;

        public GameObject[] GetRootGameObjects() => new[] { Root };
    }
}

namespace Unity.Collections
{
    public enum Allocator { Temp }

    public struct NativeArray<T> : IDisposable
    {
        internal T[] Items;

        public NativeArray(int length, Allocator allocator) => Items = new T[length];

        public T[] ToArray() => Items;

        public void Dispose() => Items = null;
    }
}
