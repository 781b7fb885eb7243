//! The commands that change a shoe, from the worker's side: prepare, wait until durable, then show the cards.

use uuid::Uuid;
use zeroize::Zeroizing;

use super::handle::Dealer;
use crate::protocol::{Committed, Document, Hash, Kernel, Pack, Protocol, v2};
use crate::service::error::Error;
use crate::service::keys::{Binding, Nonce, Secrets};
use crate::service::read::{DrawView, Extras, Lane, Order, Selection, ShoeView, Unsealed};
use crate::service::records::{Draft, Options, id_text};
use crate::service::write::{Change, Command, DrawOrder, Written};

/// An answer, and whether it repeats an earlier one.
pub(crate) struct Answer<T> {
    pub(crate) view: T,
    pub(crate) repeat: bool,
}

/// What a new shoe is committed to.
struct Commitments {
    seed_commitment: Hash,
    /// Unless it awaits the players' seeds.
    shuffled: Option<(Hash, Order)>,
}

impl Commitments {
    fn of(id: Uuid, Secrets { pack, seed }: &Secrets, options: &Options) -> Result<Self, Error> {
        let id = id_text(id);
        if options.protocol == Protocol::V2 {
            let stack = v2::Stack::new_by(Kernel::chosen(), &id, pack, seed, &options.client_seed_hashes)?;
            return Ok(Self { seed_commitment: stack.seed_commitment(), shuffled: None });
        }
        let shoe = Committed::new(&id, pack, seed)?;
        let shuffled = (!options.await_client_seeds).then(|| shoe.shuffle(&[""; 0])).transpose()?;
        let shuffled = shuffled.map(|shuffled| (shuffled.commitment(), Zeroizing::new(shuffled.order().to_vec())));
        Ok(Self { seed_commitment: shoe.seed_commitment(), shuffled })
    }
}

impl Dealer {
    pub(crate) async fn create(&self, owner: &str, pack: Pack, options: Options) -> Result<Answer<ShoeView>, Error> {
        let context = &*self.context;
        let (id, nonce) = self.fresh_id_and_nonce()?;
        let secrets = Secrets { seed: context.entropy.seed(pack.size())?, pack };
        let Commitments { seed_commitment, shuffled } = Commitments::of(id, &secrets, &options)?;
        let (commitment, order) = shuffled.unzip();
        let binding = Binding { id, owner, hold: options.hold, reveal: options.reveal };
        let draft = Box::new(Draft {
            id: id.into_bytes(),
            owner: owner.to_owned(),
            pack: secrets.pack.name(),
            options: options.clone(),
            seed_commitment,
            commitment,
            sealed: context.vault().seal(&secrets, binding, nonce),
        });

        let written = self.submit(Command::Create { draft, size: secrets.pack.size() as u16 }).await?;
        let record = &written.record;
        if record.id() == id {
            let view = ShoeView::new(&Unsealed::just_made(record.clone(), secrets, order), &[], record.created_at);
            return Ok(Answer { view, repeat: false });
        }
        // The reference was taken. The seed drawn above is dropped unseen, so a retry is no way to choose among shoes.
        if record.fixed.options != options || record.secrets(&context.vault())?.pack != secrets.pack {
            return Err(Error::ReferenceTaken);
        }
        self.shoe_after(written).await
    }

    fn fresh_id_and_nonce(&self) -> Result<(Uuid, Nonce), Error> {
        let mut random = [0; 10 + size_of::<Nonce>()];
        self.context.entropy.fill(&mut random)?;
        let millis = u64::try_from(self.now().0).unwrap_or_default();
        let id = uuid::Builder::from_unix_timestamp_millis(millis, &std::array::from_fn(|index| random[index]));
        Ok((id.into_uuid(), std::array::from_fn(|index| random[10 + index])))
    }

    pub(crate) async fn shuffle(
        &self,
        owner: &str,
        id: Uuid,
        client_seeds: Vec<String>,
    ) -> Result<Answer<ShoeView>, Error> {
        self.shoe_after(self.change(owner, id, Change::Shuffle(client_seeds)).await?).await
    }

    pub(crate) async fn close(&self, owner: &str, id: Uuid, play: Option<Hash>) -> Result<Answer<ShoeView>, Error> {
        self.shoe_after(self.change(owner, id, Change::Close { play }).await?).await
    }

    /// Makes all of the draws or none, and answers one for each.
    pub(crate) async fn draw(
        &self,
        owner: &str,
        id: Uuid,
        orders: Vec<DrawOrder>,
    ) -> Result<Answer<Vec<DrawView>>, Error> {
        // Beforehand, so that no draw is logged which could not then be encrypted.
        let extras = orders.iter().map(|order| self.extras(order)).collect::<Result<Vec<_>, _>>()?;
        let Written { record, draws, repeat } = self.change(owner, id, Change::Draw(orders)).await?;
        Ok(Answer { view: DrawView::answers(record, &self.context.vault(), &draws, &extras)?, repeat })
    }

    fn extras(&self, order: &DrawOrder) -> Result<Extras, Error> {
        let mut extras = Extras { proof: order.proof, randomness: Zeroizing::default() };
        if order.encrypt_to.is_some() {
            self.context.entropy.fill(&mut *extras.randomness)?;
        }
        Ok(extras)
    }

    /// Logs that the encrypted cards among `selection` are shown, and only then proves them.
    pub(crate) async fn show(
        &self,
        owner: &str,
        id: Uuid,
        selection: Selection,
        play: Option<Hash>,
    ) -> Result<Answer<Document>, Error> {
        // A card that has been dealt stays dealt, so this need not hold the log's lock.
        let asker = owner.to_owned();
        let (_, positions) =
            self.read(Lane::Owners, Some(id), move |reader| reader.select(&asker, id, &selection)).await?;
        let Written { record, repeat, .. } =
            self.change(owner, id, Change::Show { positions: positions.clone(), play }).await?;
        Ok(Answer { view: Unsealed::proof(record, &self.context.vault(), &positions)?, repeat })
    }

    async fn submit(&self, command: Command) -> Result<Written, Error> {
        self.self_checker.health()?;
        self.queue.submit(command).await
    }

    async fn change(&self, owner: &str, id: Uuid, change: Change) -> Result<Written, Error> {
        self.submit(Command::Change { id, owner: owner.to_owned(), change }).await
    }

    async fn shoe_after(&self, Written { record, repeat, .. }: Written) -> Result<Answer<ShoeView>, Error> {
        let view = if record.draw_count() == 0 {
            ShoeView::new(&Unsealed::open(record, &self.context.vault())?, &[], self.now())
        } else {
            self.read(Lane::Owners, Some(record.id()), move |reader| reader.view(record)).await?
        };
        Ok(Answer { view, repeat })
    }
}
