//! What a route is, and finding the one that a request is for.

use std::collections::BTreeMap;

use axum::body::Body;
use axum::http::{HeaderValue, Method, header};
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use utoipa::openapi::OpenApi;

use super::auth::Role;
use super::call::Call;
use super::problem::{Code, Reply};

/// Who may call a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Audience {
    /// Callers with a dealer's token.
    Dealers,
    /// Callers with an auditor's token.
    Auditors,
    /// Anyone, a page from another site included.
    Anyone,
    /// Anyone, with no rate limit: a load balancer's checks must not fail because strangers behind it used up the
    /// allowance of its address.
    Balancers,
    /// Anyone who can reach the metrics port, but no page from another site.
    Scrapers,
}

impl Audience {
    /// The role that the caller's token must have, if the route needs a token.
    pub(super) fn role(self) -> Option<Role> {
        match self {
            Self::Dealers => Some(Role::Dealer),
            Self::Auditors => Some(Role::Auditor),
            Self::Anyone | Self::Balancers | Self::Scrapers => None,
        }
    }

    fn is_public(self) -> bool {
        matches!(self, Self::Anyone | Self::Balancers)
    }
}

type Handler = Box<dyn Fn(Call, Body) -> BoxFuture<'static, Reply> + Send + Sync>;

/// One row of the route table.
pub(super) struct Route {
    pub(super) method: Method,
    /// `{name}` stands for one segment, and `{*name}` for the rest of the path.
    pub(super) path: &'static str,
    pub(super) audience: Audience,
    /// The route's part of the schema, if it has one.
    pub(super) description: Option<OpenApi>,
    handler: Handler,
}

impl Route {
    /// A route that answers `GET`, and so `HEAD`.
    pub(super) fn get<F: Future<Output = Reply> + Send + 'static>(
        path: &'static str,
        audience: Audience,
        handler: impl Fn(Call) -> F + Send + Sync + 'static,
    ) -> Self {
        let handler: Handler = Box::new(move |call, _| handler(call).boxed());
        Self { method: Method::GET, path, audience, description: None, handler }
    }

    /// A route that answers `POST`. The body is still unread, so a caller who is refused costs no memory for it.
    pub(super) fn post<F: Future<Output = Reply> + Send + 'static>(
        path: &'static str,
        audience: Audience,
        handler: impl Fn(Call, Body) -> F + Send + Sync + 'static,
    ) -> Self {
        let handler: Handler = Box::new(move |call, body| handler(call, body).boxed());
        Self { method: Method::POST, path, audience, description: None, handler }
    }

    pub(super) fn described_by(self, description: OpenApi) -> Self {
        Self { description: Some(description), ..self }
    }

    /// The only way to a handler, so none runs for a caller outside its audience.
    async fn answer(&self, call: Call, body: Body) -> Reply {
        if let Some(role) = self.audience.role() {
            call.caller.require(role)?;
        }
        (self.handler)(call, body).await
    }
}

/// The routes of one port, by their paths.
pub(super) struct Router(matchit::Router<Vec<Route>>);

impl Router {
    pub(super) fn new(routes: Vec<Route>) -> Self {
        let mut by_path: BTreeMap<&str, Vec<Route>> = BTreeMap::new();
        for route in routes {
            by_path.entry(route.path).or_default().push(route);
        }
        let mut paths = matchit::Router::new();
        for (path, routes) in by_path {
            paths.insert(path, routes).expect("no two paths of the route table overlap");
        }
        Self(paths)
    }

    pub(super) fn resource(&self, path: &str) -> Resource<'_> {
        match self.0.at(path) {
            Ok(found) => Resource { routes: found.value },
            Err(_) => Resource { routes: &[] },
        }
    }
}

/// The routes at one path, whatever their methods. There are none if the path is unknown.
#[derive(Clone, Copy)]
pub(super) struct Resource<'a> {
    routes: &'a [Route],
}

impl Resource<'_> {
    /// Whether a page from another site may read the answers. That includes the 404 of an unknown path.
    pub(super) fn is_public(self) -> bool {
        self.routes.iter().all(|route| route.audience.is_public())
    }

    pub(super) fn is_rate_limited(self) -> bool {
        self.routes.is_empty() || self.routes.iter().any(|route| route.audience != Audience::Balancers)
    }

    pub(super) async fn answer(self, call: Call, body: Body) -> Response {
        if self.routes.is_empty() {
            return Code::NotFound.because("there is no such route; /openapi.json lists them").into_response();
        }
        // The server leaves out the body of an answer to `HEAD`.
        let method = if call.parts.method == Method::HEAD { &Method::GET } else { &call.parts.method };
        match self.routes.iter().find(|route| route.method == method) {
            Some(route) => route.answer(call, body).await.into_response(),
            None => self.refuse_method(&call.parts.method),
        }
    }

    fn refuse_method(self, method: &Method) -> Response {
        let mut allowed = Vec::new();
        for route in self.routes {
            allowed.push(route.method.as_str());
            if route.method == Method::GET {
                allowed.push("HEAD");
            }
        }
        let allowed = HeaderValue::try_from(allowed.join(",")).expect("the names of methods are plain words");
        let problem = Code::MethodNotAllowed.because(format!("this route does not take {method}; see `Allow`"));
        let mut response = problem.into_response();
        response.headers_mut().insert(header::ALLOW, allowed);
        response
    }
}
